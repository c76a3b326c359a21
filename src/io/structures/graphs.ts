/** Graphs as METIS files. */
import { InputError } from "../../core/errors.js";
import type { Structure } from "../../penalties/catalogue.js";
import { type Arc, Dag, type DagOptions } from "../../structure/dag.js";
import { quote } from "../text.js";
import type { StructureOptions } from "./variables.js";

/** A structure, with the names of its groups if its file gave any. */
export interface StructureFile {
  readonly structure: Structure;
  readonly groupNames?: readonly string[];
}

export function buildDag(
  arcs: readonly Arc[],
  { size, gamma, orient, seed }: StructureOptions,
  costs: DagOptions = {},
): StructureFile {
  return {
    structure: orient
      ? Dag.fromGraph(size, arcs, { gamma, seed, ...costs })
      : Dag.fromArcs(size, arcs, { gamma, ...costs }),
  };
}

/** Line i lists the neighbours of vertex i, counting from 1. Edge weights become costs. */
export function dagOfMetis(text: string, options: StructureOptions): StructureFile {
  const [header, ...lines] = text
    .trimStart()
    .split("\n")
    .filter((line) => !line.startsWith("%"))
    .map((line) => line.match(/\S+/g) ?? []);
  const [vertices, count, format = 0, constraints = 1] = header?.map(Number) ?? [];
  if (!Number.isInteger(vertices) || !Number.isInteger(count))
    throw new InputError("its first line must give the numbers of vertices and edges");
  if (vertices !== options.size)
    throw new InputError(`the graph has ${vertices} vertices, but the data has ${options.size} columns`);
  const skipped = Math.floor(format / 100) + (Math.floor(format / 10) % 10) * constraints;
  const step = 1 + (format % 10);
  const edges: Arc[] = [];
  for (const [vertex, words] of lines.entries()) {
    for (let i = skipped; i < words.length; i += step) {
      const other = Number(words[i]) - 1;
      if (!(Number.isInteger(other) && other >= 0 && Math.max(other, vertex) < vertices)) {
        throw new InputError(
          `vertex ${vertex + 1} has the neighbour ${quote(words[i])}, but the vertices are 1 to ${vertices}`,
        );
      }
      edges.push([vertex, other, step > 1 ? Number(words[i + 1]) : 1]);
    }
  }
  if (edges.length !== 2 * count)
    throw new InputError(
      `its header promises ${count} edges, each listed from both ends, but it lists ${edges.length} ends`,
    );
  return buildDag(edges, { ...options, orient: true });
}

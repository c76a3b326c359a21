/** Graphs as METIS files and edge lists. */
import { InputError } from "../../core/errors.js";
import type { Structure } from "../../penalties/catalogue.js";
import { type Arc, Dag, type DagOptions } from "../../structure/dag.js";
import { splitCells } from "../matrices/cells.js";
import { checkDecimalMarks, toNumber } from "../matrices/numbers.js";
import { quote } from "../text.js";
import { type StructureOptions, Variables } from "./variables.js";

export interface StructureFile {
  readonly structure: Structure;
  readonly groupNames?: readonly string[];
}

const HEADER_WORDS =
  /^(from|to|source|target|src|dst|tail|head|parent|child|[ijuv]|(node|gene|vertex|protein|id)[ _]?[12ab])$/i;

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

/** Each line is from, to and perhaps a cost, by name or by 0-based index. */
export function dagOfEdges(text: string, options: StructureOptions): StructureFile {
  const variables = new Variables(options);
  // Names may be separated by spaces alone, which the reader of tables does not expect.
  const plain = text.replace(/^[#%].*/gm, "");
  const { lines: all, delimiter } = splitCells(
    /[,;\t]/.test(plain) ? plain : plain.replace(/^ +| +$/gm, "").replace(/ +/g, "\t"),
  );
  const lines = all.slice(
    Math.max(
      0,
      all.findIndex(({ cells }) => cells.filter(Boolean).length > 1),
    ),
  );
  const ends = lines[0]?.cells.slice(0, 2) ?? [];
  if (ends.length > 0 && !ends.some((word) => variables.isKnown(word))) {
    if (!ends.every((word) => HEADER_WORDS.test(word)))
      options.onWarning?.(
        `the first row, ${quote(ends.join(", "))}, names no column and is read as a header`,
      );
    lines.shift();
  }
  if (lines.length === 0) throw new InputError("it has no edges");
  const odd = lines.find(({ cells }) => cells.length < 2 || cells.length > 3);
  if (odd)
    throw new InputError(
      `row ${odd.number} has ${odd.cells.length} cells, but an edge is from, to and perhaps a cost`,
    );
  checkDecimalMarks(
    lines.map(({ cells }) => cells.slice(2)),
    delimiter,
  );
  const column = variables.readerOf(lines.flatMap(({ cells }) => cells.slice(0, 2)));
  const arcs = lines.map(({ number, cells: [from, to, word] }): Arc => {
    const cost = word ? toNumber(word) : 1;
    if (!(cost >= 0))
      throw new InputError(`row ${number} has the cost ${quote(word)}, which is not a number, 0 or more`);
    return [column(from, `row ${number}`), column(to, `row ${number}`), cost];
  });
  return buildDag(arcs, options);
}

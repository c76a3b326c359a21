/** A client's description of a penalty. Beside the built-in ones, it may add a ridge or leave some variables free. */
import { identity, listAt, ownersOfItems, packLists, positionsByKey } from "../../src/core/adjacency.js";
import { weightsOrOnes } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { dot } from "../../src/core/numbers.js";
import { structureOfJson } from "../../src/io/structures/json.js";
import {
  buildPenalty,
  declarationOf,
  type PenaltyName,
  type PenaltySpec,
  type Structure,
} from "../../src/penalties/catalogue.js";
import { freeSetsOf, isNorm, type Penalty } from "../../src/penalties/penalty.js";
import { Dag } from "../../src/structure/dag.js";
import { Groups } from "../../src/structure/groups.js";
import type { StructureKind } from "../../src/structure/kinds.js";
import { Tree } from "../../src/structure/tree.js";

/** An item is a variable, or `size` plus the number of a group that this one contains. */
interface PackedGroups {
  readonly size: number;
  readonly starts: Int32Array;
  readonly items: Int32Array;
  readonly weights: Float64Array;
}

/** The text of a structure file, or arrays, which are faster. */
export type SentStructure = string | PackedGroups | Pick<Tree, "parents" | "weights" | "owners">;

export interface SentPenalty extends Omit<PenaltySpec, "structure"> {
  readonly structure?: SentStructure;
  /** Adds this multiple of ½‖w‖² to a norm. */
  readonly ridge?: number;
}

/** Puts each group after those that it contains, as `Groups` needs. */
function groupsOf({ size, starts, items, weights }: PackedGroups): Groups {
  const checked = weightsOrOnes("The groups' weights", weights, starts.length - 1);
  if (items.every((item) => item < size)) return new Groups(size, { starts, items }, checked);
  const owners = ownersOfItems({ starts, items });
  const arcs = Array.from(items).flatMap((item, at) =>
    item < size ? [] : [[item - size, owners[at]] as const],
  );
  const { order } = Dag.fromArcs(weights.length, arcs);
  const rank = positionsByKey(order, order.length).items;
  const lists = Array.from(order, (group) =>
    listAt({ starts, items }, group).map((item) => (item < size ? item : size + rank[item - size])),
  );
  return new Groups(
    size,
    packLists(lists),
    Float64Array.from(order, (group) => checked[group]),
  );
}

const KINDS: Record<string, StructureKind> = { parents: "tree", groups: "groups", arcs: "dag" };

export function structureOf(
  sent: SentStructure | undefined,
  size: number,
  name: PenaltyName | undefined,
  onWarning: (message: string) => void,
): Structure | undefined {
  if (sent === undefined) return undefined;
  if (typeof sent !== "string")
    return "starts" in sent ? groupsOf(sent) : Tree.fromParents(sent.parents, sent);
  const declared = name && declarationOf(name);
  const kind = declared?.structure ?? KINDS[/"(parents|groups|arcs)":/.exec(sent)?.[1] ?? ""];
  if (!kind) throw new InputError('A structure needs one of the keys "parents", "groups" and "arcs".');
  return structureOfJson(sent, { kind, size, orient: declared?.isUndirected, onWarning }).structure;
}

/** A norm is homogeneous, so the prox of the sum is its own prox, scaled. */
function withRidge(norm: Penalty, ridge: number): Penalty {
  const { name, size, convex, separable, nonNegative } = norm;
  return {
    ...{ name, size, convex, separable, nonNegative },
    freeSets: () => [],
    value: (w) => norm.value(w) + (ridge / 2) * dot(w as Float64Array, w as Float64Array),
    prox(u, lambda, out) {
      const w = norm.prox(u, lambda, out);
      for (let j = 0; j < w.length; j++) w[j] /= 1 + lambda * ridge;
      return w;
    },
    conjugate(kappa, lambda) {
      const w = norm.prox(kappa, lambda);
      return dot(w, w) / (2 * lambda * ridge);
    },
  };
}

/** Of `count` variables, the last of every `stride` is free of the penalty and of its sign constraint. */
export function withFreeLast(penalty: Penalty, count: number, stride: number): Penalty {
  const kept = identity(count).filter((j) => (j + 1) % stride > 0);
  const gathered = new Float64Array(kept.length);
  const gather = (values: ArrayLike<number>): Float64Array => {
    for (let k = 0; k < kept.length; k++) gathered[k] = values[kept[k]];
    return gathered;
  };
  const lasts = Array.from(identity(count / stride), (k) => Int32Array.of((k + 1) * stride - 1));
  return {
    name: penalty.name,
    size: count,
    convex: penalty.convex,
    nonNegative: false,
    freeSets: () => [...lasts, ...freeSetsOf(penalty, kept.length).map((set) => set.map((k) => kept[k]))],
    value: (w) => penalty.value(gather(w)),
    prox(u, lambda, out = new Float64Array(count)) {
      out.set(u);
      penalty.prox(gather(u), lambda, gathered);
      for (let k = 0; k < kept.length; k++) out[kept[k]] = gathered[k];
      return out;
    },
    ...(isNorm(penalty) && { dualNorm: (kappa: Float64Array) => penalty.dualNorm(gather(kappa)) }),
    ...(penalty.conjugate && {
      conjugate: (kappa: Float64Array, lambda: number) =>
        penalty.conjugate?.(gather(kappa), lambda) as number,
    }),
  };
}

/** `size` counts the variables of all tasks. */
export function specOfSent(
  { structure, ridge: _, ...rest }: SentPenalty,
  size: number,
  onWarning: (message: string) => void,
): PenaltySpec {
  return { ...rest, structure: structureOf(structure, size / (rest.tasks ?? 1), rest.name, onWarning) };
}

export function penaltyOfSent(
  sent: SentPenalty,
  size: number,
  onWarning: (message: string) => void,
): Penalty {
  const penalty = buildPenalty(specOfSent(sent, size, onWarning), onWarning);
  if ((penalty.size ?? size) !== size)
    throw new InputError(`The structure is over ${penalty.size} variables, but there are ${size}.`);
  return sent.ridge ? withRidge(penalty, sent.ridge) : penalty;
}

/**
 * Removes the subtrees that no signal uses under the multi-task penalty of Mairal et al. 2011, section 5.6:
 * the mean of ½‖x − Dα‖² + λ·Ω_tree(α), plus λ₂ times each subtree's largest entry over all the signals.
 */
import type { Backend } from "../../src/backend/backend.js";
import type { Shrinkage, Signals } from "../../src/backend/engine.js";
import { exactProxOn } from "../../src/backend/exact-prox.js";
import { identity } from "../../src/core/adjacency.js";
import { selectRows } from "../../src/core/matrix.js";
import { flattenTree } from "../../src/structure/flat-tree.js";
import { multiTaskGroupsOn } from "../../src/structure/hierarchy-groups.js";
import { Tree } from "../../src/structure/tree.js";
import { stiffnessFor } from "./coder.js";
import { iterateOnHost } from "./flow-coder.js";
import { lengthOf, type State } from "./learner.js";

export const PRUNING_SIGNALS = 10_000;
/** The shares of a run after which the tree is pruned. The rest of it settles the atoms that are left. */
export const PRUNING_TIMES = [0.3, 0.6];
/** Only the support is wanted, and that settles early. */
const LIMITS = { tolerance: 0.05, maxIterations: 30 };

/** Marks the entries that are not zero, and their ancestors. */
function supportOf({ parents, order }: Tree, codes: Float32Array): Uint8Array {
  const present = new Uint8Array(codes.length);
  for (let first = 0; first < codes.length; first += parents.length) {
    for (let i = order.length - 1; i >= 0; i--) {
      const node = order[i];
      present[first + node] |= Number(codes[first + node] !== 0);
      if (parents[node] >= 0) present[first + parents[node]] |= present[first + node];
    }
  }
  return present;
}

/**
 * The prox of both penalties, in place. More groups only ever shrink more, so what the tree's own prox
 * zeroes stays zero, and the flow network needs only the rest: about a tenth of the entries.
 */
export async function shrinkJointly(
  { engine, pool }: Backend,
  tree: Tree,
  codes: Float32Array,
  own: Shrinkage,
  jointLambda: number,
): Promise<void> {
  const present = supportOf(tree, await engine.prox({ size: tree.size, data: codes.slice() }, own));
  const { groups, entries } = multiTaskGroupsOn(tree, present, own.lambda, jointLambda);
  const data = Float32Array.from(entries, (entry) => codes[entry]);
  const spec = { name: "overlap-linf", structure: groups, nonNegative: own.nonNegative } as const;
  if (data.length > 0) await exactProxOn(pool, { spec, lambda: 1 })({ size: data.length, data });
  codes.fill(0);
  for (let i = 0; i < entries.length; i++) codes[entries[i]] = data[i];
}

function keepNodes({ dictionary, step, statistics, codes }: State, kept: Int32Array): State {
  const { atoms } = dictionary;
  const { parents, weights } = dictionary.structure as Tree;
  const pickColumns = (data: Float32Array, width: number, columns: ArrayLike<number>): Float32Array =>
    new Float32Array((data.length / width) * columns.length).map(
      (_, i) => data[Math.floor(i / columns.length) * width + columns[i % columns.length]],
    );
  const width = atoms.rows + atoms.columns;
  const rows = selectRows({ rows: atoms.rows, columns: width, data: statistics }, kept).data;
  const structure = Tree.fromParents(
    kept.map((node) => kept.indexOf(parents[node])),
    { weights: Array.from(kept, (node) => weights[node]) },
  );
  return {
    dictionary: { ...dictionary, atoms: selectRows(atoms, kept), structure },
    step,
    statistics: pickColumns(rows, width, [...kept, ...identity(width).subarray(atoms.rows)]),
    codes: codes && pickColumns(codes, atoms.rows, kept),
  };
}

export async function prune(
  backend: Backend,
  state: State,
  signals: Signals,
  weight: number,
  signal?: AbortSignal,
): Promise<State> {
  const { atoms, lambda, nonNegative } = state.dictionary;
  const tree = state.dictionary.structure as Tree;
  const count = signals.data.length / signals.size;
  const stiffness = stiffnessFor(atoms, { spec: { name: "tree-linf" }, lambda, length: lengthOf(signals) });
  const steps = await backend.pool.run(
    "prepareSteps",
    { ...atoms, data: atoms.data.slice() },
    { stiffness, masked: false },
  );
  const own = {
    penalty: "tree-linf",
    lambda: lambda / stiffness,
    tree: flattenTree(tree),
    nonNegative,
  } as const;
  const shrink = (codes: Float32Array): Promise<void> => {
    signal?.throwIfAborted();
    return shrinkJointly(backend, tree, codes, own, (count * weight) / stiffness);
  };
  const { codes } = await iterateOnHost(
    backend.engine,
    signals,
    { ...steps, ...LIMITS, atoms, method: "admm" },
    shrink,
    true,
  );
  const used = new Uint8Array(atoms.rows);
  for (const [i, flag] of supportOf(tree, codes).entries()) used[i % atoms.rows] |= flag;
  return keepNodes(
    state,
    identity(atoms.rows).filter((node) => used[node] || tree.parents[node] < 0),
  );
}

/**
 * Removes the subtrees that no signal uses under the multi-task penalty of Mairal et al. 2011, section 5.6:
 * the mean of ½‖x − Dα‖² + λ·Ω_tree(α), plus λ₂ times each subtree's largest entry over all the signals.
 */
import type { Backend } from "../../src/backend/backend.js";
import type { Shrinkage, Signals } from "../../src/backend/engine.js";
import { identity } from "../../src/core/adjacency.js";
import { selectRows } from "../../src/core/matrix.js";
import { overlapSupport } from "../../src/penalties/overlap/support.js";
import { treeLinf } from "../../src/penalties/tree-linf.js";
import { flattenTree } from "../../src/structure/flat-tree.js";
import { multiTaskGroupsOn } from "../../src/structure/hierarchy-groups.js";
import { Tree } from "../../src/structure/tree.js";
import { stiffnessFor } from "./coder.js";
import { iterateOnHost, type Shrink } from "./flow-coder.js";
import { lengthOf, type State } from "./learner.js";

export const PRUNING_SIGNALS = 10_000;
/** The shares of a run after which the tree is pruned. The rest of it settles the atoms that are left. */
export const PRUNING_TIMES = [0.2, 0.4, 0.6];
/** Only the support is wanted, and that settles early. */
const LIMITS = { tolerance: 0.01, maxIterations: 20 };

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
 * Marks the nodes that any signal uses after the flow prox of both penalties. More groups only ever shrink
 * more, so what the tree's own prox zeroes stays zero, and the network needs only the rest of the entries.
 */
export async function findUsedNodes(
  { engine }: Backend,
  tree: Tree,
  input: Float32Array,
  own: Shrinkage,
  jointLambda: number,
): Promise<Uint8Array> {
  const present = supportOf(tree, await engine.prox({ size: tree.size, data: input }, own));
  const { groups, entries } = multiTaskGroupsOn(tree, present, own.lambda, jointLambda);
  const magnitudes = Float64Array.from(entries, (entry) =>
    Math.max(input[entry], own.nonNegative ? 0 : -input[entry]),
  );
  const used = new Float32Array(tree.size);
  for (const [i, flag] of overlapSupport(groups, magnitudes, 1).entries())
    used[entries[i] % tree.size] += flag;
  return supportOf(tree, used);
}

/**
 * Returns a far cheaper stand-in for that prox: one sweep of dual ascent over the two penalties, which are
 * both tree norms. It keeps its dual from call to call, so it becomes exact as its input settles.
 */
function sweeper({ engine }: Backend, tree: Tree, own: Shrinkage, jointLambda: number): Shrink {
  let dual: Float32Array | undefined;
  return async (codes) => {
    dual ??= new Float32Array(codes.length);
    for (let i = 0; i < codes.length; i++) codes[i] -= dual[i];
    const shrunk = await engine.prox({ size: tree.size, data: codes }, own);
    const entries: number[] = [];
    for (let i = 0; i < codes.length; i++) {
      dual[i] += shrunk[i];
      if (dual[i] !== 0) entries.push(i);
    }
    const [owners, values] = [new Int32Array(entries.length), new Float64Array(entries.length)];
    for (let k = 0; k < entries.length; k++) {
      owners[k] = entries[k] % tree.size;
      values[k] = dual[entries[k]];
    }
    treeLinf(Tree.fromParents(tree.parents, { weights: tree.weights, owners })).prox(
      values,
      jointLambda,
      values,
    );
    codes.fill(0);
    for (let k = 0; k < entries.length; k++) {
      codes[entries[k]] = values[k];
      dual[entries[k]] -= values[k];
    }
  };
}

function keepNodes({ dictionary, step, statistics, codes }: State, kept: Int32Array): State {
  const { atoms } = dictionary;
  const { parents, weights } = dictionary.structure as Tree;
  const pickColumns = (data: Float32Array, width: number, columns: ArrayLike<number>): Float32Array =>
    new Float32Array((data.length / width) * columns.length).map(
      (_, i) => data[Math.floor(i / columns.length) * width + columns[i % columns.length]],
    );
  const width = atoms.rows + atoms.columns;
  const rows = selectRows({ columns: width, data: statistics }, kept).data;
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
  const jointLambda = (count * weight) / stiffness;
  const sweep = sweeper(backend, tree, own, jointLambda);
  const input = new Float32Array(count * atoms.rows);
  const shrink: Shrink = (codes) => {
    signal?.throwIfAborted();
    input.set(codes);
    return sweep(codes);
  };
  await iterateOnHost(backend.engine, signals, { ...steps, ...LIMITS, atoms, method: "admm" }, shrink, true);
  const used = await findUsedNodes(backend, tree, input, own, jointLambda);
  return keepNodes(
    state,
    identity(atoms.rows).filter((node) => used[node] || tree.parents[node] < 0),
  );
}

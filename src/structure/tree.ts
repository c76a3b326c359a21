/** A forest over variables. Each node defines a group: its own variables and those of its descendants. */

import { checkInteger, checkLength, weightsOrOnes } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { checkOptions } from "../core/options.js";
import { describeCycle } from "./cycle.js";

/** The options of {@link Tree.fromParents}. */
export interface TreeOptions {
  /** A non-negative weight for each node. The default is 1. */
  weights?: ArrayLike<number>;
  /** The variables held by each node: any number, or none. By default node i holds variable i. */
  variables?: readonly ArrayLike<number>[];
  /** @internal The inverse of `variables`, in its place: the node that holds each variable, or -1 for none. */
  owners?: ArrayLike<number>;
  /** With `variables`, how many variables there are. The default is the largest index plus 1. */
  size?: number;
}

const MAX_BALANCED = 2 ** 24;

/** A tree or forest whose nodes hold the variables. A node with all its descendants is a group. */
export class Tree {
  /** The number of variables. */
  readonly size: number;
  /** The parent of each node, or -1 for a root. */
  readonly parents: Readonly<Int32Array>;
  readonly weights: Readonly<Float64Array>;
  /** The node that holds each variable, or -1 for a variable that is not penalised. */
  readonly owners: Readonly<Int32Array>;
  /** @internal The nodes, each after its parent. */
  readonly order: Int32Array;

  private constructor(parents: Int32Array, weights: Float64Array, owners: Int32Array) {
    this.size = owners.length;
    this.parents = parents;
    this.weights = weights;
    this.owners = owners;
    this.order = parentsFirst(parents);
  }

  /** Builds a tree or forest from each node's parent (-1 for a root). Nodes may be numbered in any order. */
  static fromParents(parents: ArrayLike<number>, options: TreeOptions = {}): Tree {
    checkOptions("Tree.fromParents", options, ["weights", "variables", "owners", "size"]);
    const nodes = parents.length;
    const owners = ownersFrom(options, nodes);
    if (options.size !== undefined) checkLength("The tree's list of variables", owners, options.size);
    const weights = weightsOrOnes("weights", options.weights, nodes);
    return new Tree(nodeIndices("parents", parents, nodes), weights, owners);
  }

  /** A tree with one root, whose nodes at depth d have `branching[d]` children. They are numbered depth first. */
  static balanced(branching: readonly number[]): Tree {
    const nodes = branching.reduceRight(
      (below, count) => 1 + below * checkInteger("A branching factor", count, 1),
      1,
    );
    checkInteger("The number of nodes in a balanced tree", nodes, 1, MAX_BALANCED);
    checkInteger("The depth of a balanced tree", branching.length, 0, 1000);
    const parents: number[] = [];
    const grow = (parent: number, depth: number): void => {
      const node = parents.push(parent) - 1;
      for (let child = 0; child < (branching[depth] ?? 0); child++) grow(node, depth + 1);
    };
    grow(-1, 0);
    return Tree.fromParents(parents);
  }
}

/** Whether node i holds variable i and no other. */
export function isOneToOne({ parents, owners }: Tree): boolean {
  return parents.length === owners.length && owners.every((node, j) => node === j);
}

function nodeIndices(name: string, indices: ArrayLike<number>, nodes: number): Int32Array {
  const copy = new Int32Array(indices.length);
  for (let i = 0; i < copy.length; i++) {
    const index = indices[i];
    if (!(Number.isInteger(index) && index >= -1 && index < nodes)) {
      checkInteger(`${name}[${i}]`, index, -1, nodes - 1);
    }
    copy[i] = index;
  }
  return copy;
}

function ownersFrom({ variables, owners, size }: TreeOptions, nodes: number): Int32Array {
  if (variables && owners) throw new InputError("Give a tree either variables or owners, not both.");
  if (owners) return nodeIndices("owners", owners, nodes);
  if (!variables) return new Int32Array(nodes).map((_, i) => i);
  checkLength("variables", variables, nodes);
  const lists = variables.map((list) => Array.from(list));
  const limit = size === undefined ? 2 ** 31 - 1 : checkInteger("size", size, 0, 2 ** 31 - 1);
  let count = size ?? 0;
  lists.forEach((list, node) => {
    for (const j of list)
      count = Math.max(count, 1 + checkInteger(`A variable of node ${node}`, j, 0, limit - 1));
  });
  const result = new Int32Array(count).fill(-1);
  lists.forEach((list, node) => {
    for (const j of list) {
      if (result[j] >= 0) {
        throw new InputError(`Variable ${j} is listed by nodes ${result[j]} and ${node}; list it only once.`);
      }
      result[j] = node;
    }
  });
  return result;
}

/** Keeps the given order wherever it already has parents first, which keeps the operators' reads local. */
function parentsFirst(parents: Int32Array): Int32Array {
  const order = new Int32Array(parents.length);
  const visitedFrom = new Int32Array(parents.length).fill(-1);
  let placed = 0;
  for (let start = 0; start < parents.length; start++) {
    const first = placed;
    let node = start;
    for (; node >= 0 && visitedFrom[node] < 0; node = parents[node]) {
      visitedFrom[node] = start;
      order[placed++] = node;
    }
    if (node >= 0 && visitedFrom[node] === start) {
      const cycle = describeCycle(order.subarray(order.indexOf(node, first), placed));
      throw new InputError(`The parents form a cycle: ${cycle}. Give one of these nodes the parent -1.`);
    }
    if (placed - first > 1) order.subarray(first, placed).reverse();
  }
  return order;
}

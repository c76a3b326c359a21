/** A directed acyclic graph over variables, with the costs that price its paths. */

import { findRoot, identity, listAt, positionsByKey } from "../core/adjacency.js";
import { checkInteger, checkLength, checkNonNegative, weightsOrOnes } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { checkOptions } from "../core/options.js";
import { Random } from "../core/random.js";
import { describeCycle } from "./cycle.js";
import { MAX_INDEX } from "./groups.js";

/** An arc, as its first vertex, its second vertex, and a cost that is 1 by default. */
export type Arc = readonly [from: number, to: number, cost?: number];

/** What it costs to start and to end a path. */
export interface DagOptions {
  /** The cost of starting a path anywhere. The default is 1. With the other defaults, a path g costs γ + |g|. */
  gamma?: number;
  /** The cost of starting a path at each vertex, in place of `gamma`. */
  start?: ArrayLike<number>;
  /** The cost of ending a path at each vertex. The default is 1. */
  stop?: ArrayLike<number>;
}

function checkArcs(size: number, arcs: readonly Arc[]): void {
  checkInteger("size", size, 0, MAX_INDEX);
  for (const [i, arc] of arcs.entries()) {
    if (!(arc?.length === 2 || arc?.length === 3))
      throw new InputError(`Arc ${i} must be [from, to] or [from, to, cost].`);
    checkInteger(`The start of arc ${i}`, arc[0], 0, size - 1);
    checkInteger(`The end of arc ${i}`, arc[1], 0, size - 1);
    checkNonNegative(`The cost of arc ${i}`, arc[2] ?? 1);
  }
}

/** Walks back through the vertices that could not be placed, each of which has such a predecessor. */
function findCycle(tails: Int32Array, heads: Int32Array, waiting: Int32Array): number[] {
  const before = new Map<number, number>();
  for (const [arc, tail] of tails.entries()) if (waiting[tail] > 0) before.set(heads[arc], tail);
  const walk = new Set<number>();
  let vertex = waiting.findIndex((count) => count > 0);
  for (; !walk.has(vertex); vertex = before.get(vertex) as number) walk.add(vertex);
  const backwards = [...walk];
  return [vertex, ...backwards.slice(backwards.indexOf(vertex) + 1).reverse()];
}

function topologicalOrder(size: number, tails: Int32Array, heads: Int32Array): Int32Array {
  const leaving = positionsByKey(tails, size);
  const waiting = new Int32Array(size);
  for (const head of heads) waiting[head]++;
  const order = [...identity(size).filter((vertex) => waiting[vertex] === 0)];
  for (const vertex of order)
    for (const arc of listAt(leaving, vertex)) if (--waiting[heads[arc]] === 0) order.push(heads[arc]);
  if (order.length === size) return Int32Array.from(order);
  const cycle = describeCycle(findCycle(tails, heads, waiting));
  throw new InputError(
    `The arcs form a cycle: ${cycle}. Remove one of them, or let --orient (Dag.fromGraph in code) choose the directions.`,
  );
}

/** A directed acyclic graph over the variables, with the costs of its paths. */
export class Dag {
  /** The number of vertices, which are the variables. */
  readonly size: number;
  /** Where each arc starts and ends, and what it costs. */
  readonly tails: Readonly<Int32Array>;
  readonly heads: Readonly<Int32Array>;
  readonly costs: Readonly<Float64Array>;
  readonly start: Readonly<Float64Array>;
  readonly stop: Readonly<Float64Array>;
  /** @internal The vertices, each after all that lead to it. */
  readonly order: Int32Array;

  private constructor(size: number, arcs: readonly Arc[], { gamma, start, stop }: DagOptions) {
    if (start && gamma !== undefined)
      throw new InputError("Give a DAG either gamma or start costs, not both.");
    this.size = size;
    this.tails = Int32Array.from(arcs, (arc) => arc[0]);
    this.heads = Int32Array.from(arcs, (arc) => arc[1]);
    this.costs = Float64Array.from(arcs, (arc) => arc[2] ?? 1);
    this.start = start
      ? weightsOrOnes("start", start, size)
      : new Float64Array(size).fill(checkNonNegative("gamma", gamma ?? 1));
    this.stop = weightsOrOnes("stop", stop, size);
    this.order = topologicalOrder(size, this.tails, this.heads);
  }

  /** Builds a graph from its arcs. The vertices may be numbered in any order, and a cycle is refused. */
  static fromArcs(size: number, arcs: readonly Arc[], options: DagOptions = {}): Dag {
    checkOptions("Dag.fromArcs", options, ["gamma", "start", "stop"]);
    checkArcs(size, arcs);
    return new Dag(size, arcs, options);
  }

  /**
   * Directs the edges of any graph along a seeded random order of its vertices, so that every edge stays and
   * no cycle forms. Loops are dropped, and of repeated edges the cheapest is kept.
   */
  static fromGraph(size: number, edges: readonly Arc[], options: DagOptions & { seed?: number } = {}): Dag {
    checkOptions("Dag.fromGraph", options, ["gamma", "start", "stop", "seed"]);
    const { seed = 0 } = options;
    checkArcs(size, edges);
    const rank = new Random(checkInteger("seed", seed, 0, 2 ** 32 - 1)).permutation(size);
    const arcs = edges
      .filter(([a, b]) => a !== b)
      .map(([a, b, cost = 1]): [number, number, number] => (rank[a] < rank[b] ? [a, b, cost] : [b, a, cost]))
      .sort((x, y) => x[0] - y[0] || x[1] - y[1] || x[2] - y[2])
      .filter(([a, b], i, all) => i === 0 || a !== all[i - 1][0] || b !== all[i - 1][1]);
    return new Dag(size, arcs, options);
  }

  /** The number of paths, a lone vertex included. It is rounded beyond 2⁵³, and is Infinity beyond 10³⁰⁸. */
  countPaths(): number {
    const arcsInto = positionsByKey(this.heads, this.size);
    const ending = new Float64Array(this.size).fill(1);
    for (const vertex of this.order)
      for (const arc of listAt(arcsInto, vertex)) ending[vertex] += ending[this.tails[arc]];
    return ending.reduce((total, count) => total + count, 0);
  }

  /** The connected components of the non-zeros of w, whatever the directions, the largest first. */
  components(w: ArrayLike<number>): number[][] {
    checkLength("w", w, this.size);
    const roots = identity(this.size);
    for (const [arc, tail] of this.tails.entries()) {
      if (w[tail] !== 0 && w[this.heads[arc]] !== 0)
        roots[findRoot(roots, tail)] = findRoot(roots, this.heads[arc]);
    }
    const byRoot = positionsByKey(
      roots.map((_, vertex) => findRoot(roots, vertex)),
      this.size,
    );
    const lists = Array.from(roots, (_, root) => (w[root] === 0 ? [] : [...listAt(byRoot, root)]));
    return lists.filter((list) => list.length > 0).sort((a, b) => b.length - a.length || a[0] - b[0]);
  }
}

/** The pixels of an image, row by row, each joined to the next one right and down at a cost of 1. */
export function gridGraph(width: number, height: number): Dag {
  checkInteger("height", height, 1, Math.floor(MAX_INDEX / checkInteger("width", width, 1)));
  return Dag.fromArcs(width * height, gridArcs(width, width * height));
}

function gridArcs(width: number, count: number): Arc[] {
  const arcs: Arc[] = [];
  for (let j = 0; j < count; j++) {
    if ((j + 1) % width > 0) arcs.push([j, j + 1]);
    if (j + width < count) arcs.push([j, j + width]);
  }
  return arcs;
}

/**
 * The frequencies of a `size` × `size` DCT patch, each joined to the next one right and down. Arcs and stops
 * cost 1. A start costs 1 at the mean and `elsewhere` at the rest, so that paths grow from low frequencies.
 * With `lowest`, that is the cost of a start at the two frequencies next to the mean.
 */
export function frequencyDag(size: number, options: { elsewhere?: number; lowest?: number } = {}): Dag {
  checkOptions("frequencyDag", options, ["elsewhere", "lowest"]);
  const { elsewhere = 20, lowest = elsewhere } = options;
  const count = checkInteger("size", size, 1, 4096) ** 2;
  const start = new Float64Array(count).map((_, j) =>
    j === 0 ? 1 : j === 1 || j === size ? lowest : elsewhere,
  );
  return Dag.fromArcs(count, gridArcs(size, count), { start });
}

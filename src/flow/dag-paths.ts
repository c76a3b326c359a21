/** Shortest paths through a DAG whose vertices pay rewards, O(vertices + arcs) a search. */
import { positionsByKey } from "../core/adjacency.js";

export interface PricedDag {
  readonly tails: Int32Array;
  readonly heads: Int32Array;
  readonly costs: Float64Array;
  /** The costs of starting and of ending a path at each vertex. */
  readonly start: Float64Array;
  readonly stop: Float64Array;
  /** The vertices, each after all that lead to it. */
  readonly order: Int32Array;
}

const NONE = -1;

export class DagPaths {
  /** After a search, the length of the best way to each vertex, before its own reward and after it. */
  readonly entering: Float64Array;
  readonly leaving: Float64Array;
  /** The cost of the cheapest way to finish a path from each vertex. */
  readonly finishing: Float64Array;
  /** After `trace`, the vertices of a path from its last to its first, and its cost. */
  readonly path: Int32Array;
  cost = 0;
  readonly #dag: PricedDag;
  /** The arcs into each vertex. */
  readonly #starts: Int32Array;
  readonly #tails: Int32Array;
  readonly #costs: Float64Array;
  readonly #cameBy: Int32Array;
  #last = NONE;

  constructor(dag: PricedDag) {
    const size = dag.order.length;
    const { starts, items } = positionsByKey(dag.heads, size);
    this.#dag = dag;
    this.#starts = starts;
    this.#tails = items.map((arc) => dag.tails[arc]);
    this.#costs = Float64Array.from(items, (arc) => dag.costs[arc]);
    this.#cameBy = new Int32Array(size);
    this.path = new Int32Array(size);
    this.entering = new Float64Array(size);
    this.leaving = new Float64Array(size);
    const finishing = dag.stop.slice();
    for (const vertex of dag.order.toReversed()) {
      for (let at = starts[vertex]; at < starts[vertex + 1]; at++) {
        finishing[this.#tails[at]] = Math.min(
          finishing[this.#tails[at]],
          this.#costs[at] + finishing[vertex],
        );
      }
    }
    this.finishing = finishing;
  }

  /**
   * The least of weight · cost − rewards over all paths. With `capped`, a vertex pays only so much that no
   * path is negative, which makes the lengths feasible potentials for a flow.
   */
  search(rewards: Float64Array, weight: number, capped = false): number {
    const { order, start, stop } = this.#dag;
    const { entering, leaving } = this;
    const starts = this.#starts;
    const tails = this.#tails;
    const costs = this.#costs;
    let shortest = Infinity;
    for (let i = 0; i < order.length; i++) {
      const vertex = order[i];
      let length = weight * start[vertex];
      let cameBy = NONE;
      for (let at = starts[vertex], end = starts[vertex + 1]; at < end; at++) {
        const through = leaving[tails[at]] + weight * costs[at];
        if (through < length) {
          length = through;
          cameBy = at;
        }
      }
      this.#cameBy[vertex] = cameBy;
      entering[vertex] = length;
      length -= rewards[vertex];
      leaving[vertex] = capped ? Math.max(length, -weight * this.finishing[vertex]) : length;
      if (length + weight * stop[vertex] < shortest) {
        shortest = length + weight * stop[vertex];
        this.#last = vertex;
      }
    }
    return shortest;
  }

  /** Puts the path of the last search in `path` and `cost`, and returns its number of vertices. */
  trace(): number {
    let vertex = this.#last;
    let count = 0;
    this.cost = this.#dag.stop[vertex];
    for (; this.#cameBy[vertex] !== NONE; vertex = this.#tails[this.#cameBy[vertex]]) {
      this.path[count++] = vertex;
      this.cost += this.#costs[this.#cameBy[vertex]];
    }
    this.path[count] = vertex;
    this.cost += this.#dag.start[vertex];
    return count + 1;
  }
}

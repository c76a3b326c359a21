/**
 * The network of Mairal and Yu 2013, section 3.2, with the source and sink as one ground. A vertex is two
 * nodes, joined by a free arc and by an arc whose negative cost is the reward for passing through it.
 */
import { identity, positionsByKey } from "../../core/adjacency.js";
import { concatenate } from "../../core/numbers.js";
import { DagPaths } from "../../flow/dag-paths.js";
import { GROUND, MinCostFlow } from "../../flow/min-cost-flow.js";
import type { Dag } from "../../structure/dag.js";

/** One path of a cover, from its first vertex to its last. */
export interface SelectedPath {
  readonly vertices: number[];
  /** The total cost of the path's start, arcs and end. */
  readonly cost: number;
  /** The flow along the path. The penalty is the sum of flow × cost over the paths. */
  readonly flow: number;
}

/** The arcs are four blocks of one a vertex, and then the DAG's. */
const [REWARD, FREE, START, STOP, ARCS] = [0, 1, 2, 3, 4];
/** The last step of the quadratic flow, as a share of the largest entry. */
const PRECISION = 2 ** -44;

const entrance = (vertex: number): number => 1 + 2 * vertex;
const exit = (vertex: number): number => 2 + 2 * vertex;

export class PathNetwork {
  readonly paths: DagPaths;
  readonly #dag: Dag;
  readonly #solver: MinCostFlow;
  readonly #costs: Float64Array;
  /** The λ of the last problem, if that was a selection. */
  #selectedAt = Number.NaN;

  constructor(dag: Dag) {
    const { size } = dag;
    const vertices = identity(size);
    const [entrances, exits, ground] = [
      vertices.map(entrance),
      vertices.map(exit),
      new Int32Array(size).fill(GROUND),
    ];
    const tails = concatenate([entrances, entrances, ground, exits, dag.tails.map(exit)]);
    const heads = concatenate([exits, exits, entrances, ground, dag.heads.map(entrance)]);
    this.paths = new DagPaths(dag);
    this.#dag = dag;
    this.#solver = new MinCostFlow(1 + 2 * size, tails, heads);
    this.#solver.curvature.fill(1, 0, size);
    this.#costs = concatenate([new Float64Array(2 * size), dag.start, dag.stop, dag.costs]);
  }

  /** The flow through a vertex, after `select` or `shrink`. */
  through(vertex: number): number {
    const { flow } = this.#solver;
    return flow[REWARD * this.#dag.size + vertex] + flow[FREE * this.#dag.size + vertex];
  }

  /** The least cost of a flow with at least `needs` through each vertex: Propositions 1 and 2. */
  cover(needs: Float64Array): number {
    const { supply, flow } = this.#solver;
    this.paths.search(
      needs.map((need) => (need > 0 ? Infinity : 0)),
      1,
      true,
    );
    this.#prepare(needs, 1, 0);
    for (let vertex = 0; vertex < needs.length; vertex++) {
      supply[entrance(vertex)] = -needs[vertex];
      supply[exit(vertex)] = needs[vertex];
    }
    this.#solver.solveLinear();
    supply.fill(0);
    return flow.reduce((sum, amount, arc) => sum + amount * this.#costs[arc], 0);
  }

  /** Proposition 3: each vertex pays its reward once. Returns false, at once, if no path pays its way. */
  select(rewards: Float64Array, lambda: number): boolean {
    if (this.paths.search(rewards, lambda, true) >= 0) return false;
    const isRepeated = lambda === this.#selectedAt;
    if (isRepeated) this.#reward(rewards, 1);
    else this.#prepare(rewards, lambda, 1);
    this.#solver.solveLinear(isRepeated ? rewards.length : undefined);
    this.#selectedAt = lambda;
    return true;
  }

  /** Proposition 4: a flow s through a vertex leaves the cost ½(u − s)₊². The entries are at most 1. */
  shrink(magnitudes: Float64Array, lambda: number): void {
    this.paths.search(
      magnitudes.map((u) => Math.max(0, u - 0.5)),
      lambda,
      true,
    );
    this.#prepare(magnitudes, lambda, Infinity);
    this.#solver.solveQuadratic(1, PRECISION);
  }

  /** Decomposes the flow that covers `needs` into paths, the heaviest first. */
  decompose(needs: Float64Array): SelectedPath[] {
    const { size, tails, heads } = this.#dag;
    this.cover(needs);
    const flow = this.#solver.flow.slice();
    const crumb = PRECISION * needs.reduce((a, b) => Math.max(a, b), 0);
    const { starts, items } = positionsByKey(tails, size);
    const next = starts.slice();
    const selected: SelectedPath[] = [];
    for (let first = 0; first < size; first++) {
      while (flow[START * size + first] > crumb) {
        const [vertices, arcs] = [[first], [START * size + first]];
        for (let vertex = first; ; vertices.push(vertex)) {
          while (next[vertex] < starts[vertex + 1] && flow[ARCS * size + items[next[vertex]]] <= crumb)
            next[vertex]++;
          if (next[vertex] === starts[vertex + 1]) break;
          arcs.push(ARCS * size + items[next[vertex]]);
          vertex = heads[items[next[vertex]]];
        }
        const amount = arcs.reduce((least, arc) => Math.min(least, flow[arc]), Infinity);
        for (const arc of arcs) flow[arc] -= amount;
        const cost = arcs.reduce(
          (sum, arc) => sum + this.#costs[arc],
          this.#costs[STOP * size + vertices[vertices.length - 1]],
        );
        selected.push({ vertices, cost, flow: amount });
      }
    }
    return selected.sort((a, b) => b.flow - a.flow);
  }

  #prepare(rewards: Float64Array, lambda: number, rewarded: number): void {
    const { cost } = this.#solver;
    for (let arc = START * rewards.length; arc < cost.length; arc++) cost[arc] = lambda * this.#costs[arc];
    this.#selectedAt = Number.NaN;
    this.#reward(rewards, rewarded);
  }

  /** Sets the arcs that pay, and takes the potentials from the last search. */
  #reward(rewards: Float64Array, rewarded: number): void {
    const { cost, capacity, potential } = this.#solver;
    const { entering, leaving } = this.paths;
    for (let vertex = 0; vertex < rewards.length; vertex++) {
      cost[vertex] = -rewards[vertex];
      capacity[vertex] = rewards[vertex] > 0 ? rewarded : 0;
      potential[entrance(vertex)] = entering[vertex];
      potential[exit(vertex)] = leaving[vertex];
    }
  }
}

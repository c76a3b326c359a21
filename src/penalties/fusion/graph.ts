/**
 * The prox of Σ c_e |w_i − w_j| on any graph, by cutting it again and again at the mean of a part: Hochbaum 2001,
 * and Chambolle and Darbon 2009. Our networks limit only what nodes supply, so an edge is a node that shares 2λc
 * between its ends. An even share moves nothing, and each cut keeps the flow that it has.
 */
import { maxAbs, mean } from "../../core/numbers.js";
import { ClosureNetwork } from "../../flow/closure-network.js";

export interface Edges {
  readonly size: number;
  readonly tails: Readonly<Int32Array>;
  readonly heads: Readonly<Int32Array>;
  readonly costs: Readonly<Float64Array>;
}

/** Flows this far below the largest entry or capacity are rounding. */
const ROUNDING = 2 ** -46;
/** Sweeps that level each edge's ends in turn leave the max-flows little to move. */
const SWEEPS = 8;

export class GraphProx {
  readonly #edges: Edges;
  readonly #network: ClosureNetwork;

  constructor(edges: Edges) {
    const { size, tails, heads } = edges;
    const arcs = new Int32Array(2 * tails.length);
    this.#edges = edges;
    this.#network = new ClosureNetwork(
      size + tails.length,
      arcs.map((_, arc) => size + (arc >> 1)),
      arcs.map((_, arc) => (arc & 1 ? heads : tails)[arc >> 1]),
    );
  }

  /** In place. */
  shrink(w: Float64Array, lambda: number): void {
    const network = this.#network;
    const tolerance = ROUNDING * Math.max(maxAbs(w), this.#startFlow(w, lambda));
    const parts: number[] = [];
    network.rejoin();
    network.sides.fill(0);
    if (w.length > 0) network.split(0, network.nodes.length, parts);
    w.fill(0);
    while (parts.length > 0) {
      const [end, first] = [parts.pop() as number, parts.pop() as number];
      if (this.#level(w, first, end) < 2) continue;
      const lower = network.maximiseFlow(first, end, tolerance);
      if (lower > 0 && lower < end - first) network.split(first, end, parts);
    }
  }

  /** Returns the largest capacity. No edge carries more than all that is above the mean, whatever λ is. */
  #startFlow(u: Float64Array, lambda: number): number {
    const { tails, heads, costs } = this.#edges;
    const { flow, excess } = this.#network;
    const level = mean(u);
    const most = u.reduce((sum, value) => sum + Math.abs(value - level), 0);
    for (let arc = 0; arc < flow.length; arc++) flow[arc] = Math.min(most, lambda * costs[arc >> 1]);
    const largest = maxAbs(flow);
    excess.fill(0).set(u);
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
      for (let edge = 0; edge < tails.length; edge++) {
        const wanted = 0.9 * (excess[tails[edge]] - excess[heads[edge]]);
        const moved = Math.max(-flow[2 * edge + 1], Math.min(flow[2 * edge], wanted));
        flow[2 * edge] -= moved;
        flow[2 * edge + 1] += moved;
        excess[tails[edge]] -= moved;
        excess[heads[edge]] += moved;
      }
    }
    return largest;
  }

  /** Moves a part's common value by its mean excess, and returns its number of variables. */
  #level(w: Float64Array, first: number, end: number): number {
    const { nodes, excess } = this.#network;
    let [count, total] = [0, 0];
    for (let at = first; at < end; at++) {
      total += excess[nodes[at]];
      count += Number(nodes[at] < w.length);
    }
    for (let at = first; at < end; at++) {
      if (nodes[at] >= w.length) continue;
      excess[nodes[at]] -= total / count;
      w[nodes[at]] += total / count;
    }
    return count;
  }
}

/**
 * Minimum-cost flow by successive shortest paths, with linear costs or, by capacity scaling, with convex
 * quadratic ones: Ahuja, Magnanti and Orlin 1993, sections 9.7 and 14.5.
 *
 * Node 0 is the ground, which gives or takes any amount. A search starts at one unbalanced node and ends at
 * the ground or the first node that can take its flow, so it stays local however large the network is.
 */
import { identity, positionsByKey } from "../core/adjacency.js";
import { InputError } from "../core/errors.js";
import { MinHeap } from "../core/min-heap.js";

export const GROUND = 0;
/** Each phase of scaling moves flow in steps this many times smaller. */
const REFINEMENT = 4;

export class MinCostFlow {
  /** By arc: a flow f costs cost·f + ½·curvature·f², and is at most the capacity. */
  readonly cost: Float64Array;
  readonly curvature: Float64Array;
  readonly capacity: Float64Array;
  readonly flow: Float64Array;
  /** By node. Solving starts from these potentials, and is faster the fewer arcs they leave profitable. */
  readonly supply: Float64Array;
  readonly potential: Float64Array;

  /** Move 2a goes along arc a, and move 2a + 1 goes back. These give each move's ends and unit price. */
  readonly #origins: Int32Array;
  readonly #prices: Float64Array;
  /** The linear prices when there is no flow. */
  readonly #emptyPrices: Float64Array;
  readonly #starts: Int32Array;
  readonly #moves: Int32Array;
  readonly #targets: Int32Array;

  readonly #excess: Float64Array;
  readonly #distances: Float64Array;
  readonly #cameBy: Int32Array;
  readonly #seen: Int32Array;
  readonly #heap: MinHeap;
  /** The amount of every move, or 0 when costs are linear and a move takes all that it can. */
  #step = 0;

  constructor(nodes: number, tails: ArrayLike<number>, heads: ArrayLike<number>) {
    const arcs = tails.length;
    this.cost = new Float64Array(arcs);
    this.curvature = new Float64Array(arcs);
    this.capacity = new Float64Array(arcs).fill(Infinity);
    this.flow = new Float64Array(arcs);
    this.supply = new Float64Array(nodes);
    this.potential = new Float64Array(nodes);
    this.#origins = new Int32Array(2 * arcs).map((_, move) => (move & 1 ? heads : tails)[move >> 1]);
    this.#prices = new Float64Array(2 * arcs);
    this.#emptyPrices = new Float64Array(2 * arcs).fill(Infinity);
    ({ starts: this.#starts, items: this.#moves } = positionsByKey(this.#origins, nodes));
    this.#targets = this.#moves.map((move) => this.#origins[move ^ 1]);
    this.#excess = new Float64Array(nodes);
    this.#distances = new Float64Array(nodes).fill(Infinity);
    this.#cameBy = new Int32Array(nodes);
    this.#seen = new Int32Array(nodes);
    this.#heap = new MinHeap(2 * arcs + 1);
  }

  /**
   * Exact, with curvatures ignored. An arc that the potentials leave profitable needs a finite capacity. Only the
   * first `changed` arcs may be profitable, or have another cost or capacity than in the last call.
   */
  solveLinear(changed = this.flow.length): void {
    const { cost, capacity } = this;
    const empty = this.#emptyPrices;
    this.#reset(0);
    for (let arc = 0; arc < changed; arc++) empty[2 * arc] = capacity[arc] > 0 ? cost[arc] : Infinity;
    this.#prices.set(empty);
    for (let arc = 0; arc < changed; arc++)
      if (capacity[arc] < Infinity && this.#reducedPrice(2 * arc) < 0) this.#apply(2 * arc, capacity[arc]);
    this.#balance();
  }

  /**
   * Solves with flows in multiples of a step that falls from `largest` to `smallest`, both powers of two, so
   * that they add up exactly. Supplies must be multiples of `largest`, and capacities 0 or infinite. Only
   * curved arcs may be left profitable by the potentials.
   */
  solveQuadratic(largest: number, smallest: number): void {
    const curved = identity(this.flow.length).filter(
      (arc) => this.curvature[arc] > 0 && this.capacity[arc] > 0,
    );
    this.#reset(largest);
    for (let arc = 0; arc < this.flow.length; arc++) this.#reprice(arc);
    for (; this.#step >= smallest; this.#step /= REFINEMENT) {
      for (const arc of curved) {
        this.#reprice(arc);
        while (this.#reducedPrice(2 * arc) < 0) this.#apply(2 * arc, this.#step);
        while (this.#reducedPrice(2 * arc + 1) < 0) this.#apply(2 * arc + 1, this.#step);
      }
      this.#balance();
    }
  }

  #reset(step: number): void {
    this.#step = step;
    this.flow.fill(0);
    this.#excess.set(this.supply);
  }

  #reducedPrice(move: number): number {
    return this.#prices[move] + this.potential[this.#origins[move]] - this.potential[this.#origins[move ^ 1]];
  }

  /** A curved arc's price is its slope at the middle of the step. */
  #reprice(arc: number): void {
    const flow = this.flow[arc];
    const curvature = this.#step > 0 ? this.curvature[arc] : 0;
    const slope = this.cost[arc] + curvature * flow;
    const bend = 0.5 * curvature * this.#step;
    this.#prices[2 * arc] = flow < this.capacity[arc] ? slope + bend : Infinity;
    this.#prices[2 * arc + 1] = flow > 0 ? bend - slope : Infinity;
  }

  #room(move: number): number {
    const arc = move >> 1;
    if (this.#step > 0 && this.curvature[arc] > 0) return this.#step;
    return move & 1 ? this.flow[arc] : this.capacity[arc] - this.flow[arc];
  }

  #apply(move: number, amount: number): void {
    this.flow[move >> 1] += move & 1 ? -amount : amount;
    this.#excess[this.#origins[move]] -= amount;
    this.#excess[this.#origins[move ^ 1]] += amount;
    this.#reprice(move >> 1);
  }

  #balance(): void {
    const excess = this.#excess;
    for (let node = 1; node < excess.length; node++) while (excess[node] > 0) this.#augment(node, 0);
    for (let node = 1; node < excess.length; node++) while (excess[node] < 0) this.#augment(node, 1);
  }

  /** Sends flow from `source` along a shortest path, or with `backward` brings flow to it. */
  #augment(source: number, backward: 0 | 1): void {
    const sign = 1 - 2 * backward;
    const [excess, cameBy, origins] = [this.#excess, this.#cameBy, this.#origins];
    const target = this.#search(source, backward);
    let amount = sign * excess[source];
    if (target !== GROUND) amount = Math.min(amount, -sign * excess[target]);
    for (let node = target; node !== source; node = origins[cameBy[node]])
      amount = Math.min(amount, this.#room(cameBy[node] ^ backward));
    // The nodes on the way keep their balance exactly, whatever the rounding.
    const [atSource, atTarget] = [excess[source], excess[target]];
    for (let node = target; node !== source; node = origins[cameBy[node]]) {
      const move = cameBy[node] ^ backward;
      this.flow[move >> 1] += move & 1 ? -amount : amount;
      this.#reprice(move >> 1);
    }
    excess[source] = atSource - sign * amount;
    excess[target] = atTarget + sign * amount;
  }

  /** Dijkstra's algorithm on reduced prices. It moves the potentials so that the path found costs nothing. */
  #search(source: number, backward: 0 | 1): number {
    const { potential } = this;
    const sign = 1 - 2 * backward;
    const distances = this.#distances;
    const seen = this.#seen;
    const heap = this.#heap;
    let count = 1;
    let target = -1;
    let best = Infinity;
    seen[0] = source;
    distances[source] = heap.length = 0;
    heap.push(source, 0);
    for (let distance = 0; distance < best; distance = heap.least) {
      const node = heap.pop();
      if (distance > distances[node]) continue;
      for (let at = this.#starts[node], end = this.#starts[node + 1]; at < end; at++) {
        const next = this.#targets[at];
        const price = this.#prices[this.#moves[at] ^ backward] + sign * (potential[node] - potential[next]);
        const reach = price > 0 ? distance + price : distance;
        if (reach >= best || reach >= distances[next]) continue;
        if (distances[next] === Infinity) seen[count++] = next;
        distances[next] = reach;
        this.#cameBy[next] = this.#moves[at];
        if (next === GROUND || sign * this.#excess[next] < 0) {
          best = reach;
          target = next;
        } else {
          heap.push(next, reach);
        }
      }
    }
    for (let i = 0; i < count; i++) {
      if (distances[seen[i]] < best && target >= 0) potential[seen[i]] += sign * (distances[seen[i]] - best);
      distances[seen[i]] = Infinity;
    }
    if (target < 0) throw new InputError(`No flow can balance node ${source}.`);
    return target;
  }
}

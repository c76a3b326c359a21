/**
 * Algorithm 1 of Mairal et al. 2011. Each group supplies λη. A part of the graph gets the one level at which
 * its variables would use up its supply. If a max-flow meets those demands, the level is the answer there;
 * otherwise the minimum cut splits the part into a higher and a lower one, which keep their flows.
 */
import { type Groups, isNested } from "../../structure/groups.js";
import { GroupNetwork, ROUNDING } from "./group-network.js";
import { findLevel } from "./projection.js";
import { removeVanishing, sweep } from "./warm-start.js";

/** From no flow, and from the last call's. More sweeps cost more than they save the max-flow. */
const [COLD_SWEEPS, WARM_SWEEPS] = [4, 1];

export class OverlapProx {
  readonly #groups: Groups;
  readonly #isPlain: boolean;
  readonly #graph: GroupNetwork;
  /** By variable: |u|, the most that its groups can give it, and its demand at the present level. */
  readonly #magnitudes: Float64Array;
  readonly #limits: Float64Array;
  readonly #demands: Float64Array;
  readonly #scratch: Int32Array;
  /** The λ that the kept flow is for, or 0 for none. */
  #lambda = 0;

  constructor(groups: Groups) {
    this.#groups = groups;
    this.#isPlain = !isNested(groups);
    this.#graph = new GroupNetwork(groups);
    this.#magnitudes = new Float64Array(groups.size);
    this.#limits = new Float64Array(groups.size);
    this.#demands = new Float64Array(groups.size);
    this.#scratch = new Int32Array(Math.max(groups.size, groups.weights.length));
  }

  shrink(w: Float64Array, lambda: number, warm: boolean): void {
    const { network } = this.#graph;
    const magnitudes = this.#magnitudes;
    for (let j = 0; j < w.length; j++) magnitudes[j] = Math.abs(w[j]);
    const parts: number[] = [];
    network.split(0, this.#start(lambda, warm), parts);
    while (parts.length > 0) {
      const end = parts.pop() as number;
      this.#solvePart(parts.pop() as number, end, parts);
    }
    for (let j = 0; j < w.length; j++) w[j] = Math.sign(w[j]) * magnitudes[j] + 0;
  }

  /** Sets up a first flow and its excesses. Returns how many nodes are still in question. */
  #start(lambda: number, warm: boolean): number {
    const { size, weights } = this.#groups;
    const { network, cover } = this.#graph;
    const { sides: alive, excess } = network;
    const magnitudes = this.#magnitudes;
    network.rejoin();
    alive.fill(1);
    if (this.#isPlain) removeVanishing(this.#groups, lambda, magnitudes, alive);
    for (let j = 0; j < size; j++) alive[j] = Number(magnitudes[j] > 0 && cover[j] > 0);
    const isWarm = warm && this.#lambda > 0;
    this.#carryFlow(isWarm ? lambda / this.#lambda : 0);
    this.#lambda = lambda;
    if (this.#isPlain) this.#improveFlow(lambda, isWarm ? WARM_SWEEPS : COLD_SWEEPS);
    network.sumFlows();
    for (let group = 0; group < weights.length; group++) excess[size + group] += lambda * weights[group];
    for (let j = 0; j < size; j++) this.#limits[j] = lambda * cover[j];
    this.#demands.fill(0);
    return network.keepSide(0, alive.length);
  }

  /** Scales the last call's flow, and drops it where an end of its arc is out of the question. */
  #carryFlow(factor: number): void {
    const { size, parts, weights } = this.#groups;
    const { flow, sides: alive } = this.#graph.network;
    if (!(factor > 0 && factor < Infinity)) {
      flow.fill(0);
      return;
    }
    for (let group = 0; group < weights.length; group++) {
      const kept = factor * alive[size + group];
      for (let at = parts.starts[group]; at < parts.starts[group + 1]; at++)
        flow[at] *= kept * alive[parts.items[at]];
    }
  }

  #improveFlow(lambda: number, sweeps: number): void {
    const { size, parts, weights } = this.#groups;
    const { flow, sides: alive } = this.#graph.network;
    const rest = this.#demands;
    rest.set(this.#magnitudes);
    for (let at = 0; at < flow.length; at++) rest[parts.items[at]] -= flow[at];
    let count = 0;
    for (let group = 0; group < weights.length; group++)
      if (alive[size + group] && weights[group] > 0) this.#scratch[count++] = group;
    const groups = this.#scratch.subarray(0, count);
    for (let i = 0; i < sweeps; i++) sweep(this.#groups, groups, lambda, flow, rest);
  }

  /** Sets the demands of a part's variables for a level, and returns the size of the side that lacks flow. */
  #meetDemands(first: number, end: number, level: number): number {
    const { network } = this.#graph;
    const { nodes, excess } = network;
    const magnitudes = this.#magnitudes;
    const demands = this.#demands;
    let largest = 0;
    for (let i = first; i < end; i++) {
      const j = nodes[i];
      if (j >= demands.length) continue;
      const demand = Math.min(Math.max(magnitudes[j] - level, 0), this.#limits[j]);
      excess[j] += demands[j] - demand;
      demands[j] = demand;
      if (demand > largest) largest = demand;
    }
    return network.maximiseFlow(first, end, ROUNDING * largest);
  }

  #clip(first: number, end: number, level: number): void {
    const { nodes } = this.#graph.network;
    const magnitudes = this.#magnitudes;
    for (let i = first; i < end; i++) {
      const j = nodes[i];
      if (j < magnitudes.length)
        magnitudes[j] = Math.max(Math.min(magnitudes[j], level), magnitudes[j] - this.#limits[j]);
    }
  }

  #solvePart(first: number, end: number, parts: number[]): void {
    if (end - first === 1) return;
    const { size, weights } = this.#groups;
    const { network } = this.#graph;
    const { nodes } = network;
    const magnitudes = this.#magnitudes;
    let variables = 0;
    let supply = 0;
    let largest = 0;
    for (let i = first; i < end; i++) {
      const node = nodes[i];
      if (node >= size) {
        supply += weights[node - size];
      } else {
        this.#scratch[variables++] = node;
        if (magnitudes[node] > largest) largest = magnitudes[node];
      }
    }
    const exact = findLevel(this.#scratch, variables, magnitudes, this.#limits, supply * this.#lambda);
    const level = exact > ROUNDING * largest ? exact : 0;
    // One group can serve its variables in any proportion, and so can plain groups one variable.
    const needsFlow = variables > Number(this.#isPlain) && end - first - variables > 1;
    const higher = needsFlow ? this.#meetDemands(first, end, level) : 0;
    if (higher > 0 && higher < end - first) network.split(first, end, parts);
    else this.#clip(first, end, level);
  }
}

/**
 * Maximum flows in a network whose arcs have no capacity limit: all limits are supplies and demands at the
 * nodes. It can be cut into parts in place, and keeps its flow through that and from one problem to the next.
 */
import binary from "embedded:flow";
import { decodeBase64, growTo } from "../core/webassembly.js";
import { checkNetworkSize } from "./size-limit.js";

const [BYTES_PER_NODE, BYTES_PER_ARC] = [57, 24];

type Kernels = Record<
  "connect" | "keepSide" | "layOut" | "rejoin" | "solve" | "split" | "sumFlows",
  (...args: number[]) => number
> &
  Record<"EXCESS" | "FLOW" | "NODES" | "SIDES", WebAssembly.Global> & { memory: WebAssembly.Memory };

let compiled: WebAssembly.Module | undefined;

export class ClosureNetwork {
  readonly flow: Float64Array;
  /** Supply and inflow, less demand and outflow. */
  readonly excess: Float64Array;
  /** The nodes, so ordered that every part is one run. */
  readonly nodes: Int32Array;
  /** 0 or 1: which side of a cut each node is on. */
  readonly sides: Uint8Array;
  readonly #kernels: Kernels;
  readonly #words: Int32Array;

  constructor(nodes: number, tails: ArrayLike<number>, heads: ArrayLike<number>) {
    const arcs = tails.length;
    checkNetworkSize(nodes, arcs, BYTES_PER_NODE * nodes + BYTES_PER_ARC * arcs);
    compiled ??= new WebAssembly.Module(decodeBase64(binary));
    const kernels = new WebAssembly.Instance(compiled).exports as Kernels;
    growTo(kernels.memory, kernels.layOut(nodes, arcs));
    const { buffer } = kernels.memory;
    this.#kernels = kernels;
    this.#words = new Int32Array(buffer);
    this.flow = new Float64Array(buffer, kernels.FLOW.value, arcs);
    this.excess = new Float64Array(buffer, kernels.EXCESS.value, nodes);
    this.nodes = new Int32Array(buffer, kernels.NODES.value, nodes);
    this.sides = new Uint8Array(buffer, kernels.SIDES.value, nodes);
    const ends = new Int32Array(buffer, kernels.FLOW.value, 2 * arcs);
    for (let arc = 0; arc < arcs; arc++) {
      ends[2 * arc] = tails[arc];
      ends[2 * arc + 1] = heads[arc];
    }
    kernels.connect();
    kernels.rejoin();
  }

  /** Makes the network one part again. */
  rejoin(): void {
    this.#kernels.rejoin();
  }

  /** Sets each node's excess to its inflow less its outflow. */
  sumFlows(): void {
    this.#kernels.sumFlows();
  }

  /**
   * Moves as much excess as it can to the deficits of one part, ignoring amounts up to the tolerance. It
   * marks a minimum cut in `sides`, with the deficits that are left on side 1, and returns that side's size.
   */
  maximiseFlow(first: number, end: number, tolerance: number): number {
    return this.#kernels.solve(first, end, tolerance);
  }

  /** Moves the nodes of side 1 to the start of a part, hides their arcs to side 0, and returns their end. */
  keepSide(first: number, end: number): number {
    return this.#kernels.keepSide(first, end);
  }

  /** Cuts a part along `sides` into connected components, and appends the two bounds of each to `parts`. */
  split(first: number, end: number, parts: number[]): void {
    for (
      let at = this.#kernels.split(first, end) / 4, start = first;
      start < end;
      start = this.#words[at++]
    ) {
      parts.push(start, this.#words[at]);
    }
  }
}

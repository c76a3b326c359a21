/**
 * Lowers a set of variables as evenly as it can, when what each loses must flow into the groups that hold it, and a
 * group takes only so much. That is one parametric max-flow. Its trees are kept from one problem to the next.
 */
import binary from "embedded:levels";
import type { Lists } from "../../core/adjacency.js";
import { decodeBase64, growTo } from "../../core/webassembly.js";
import { checkNetworkSize } from "../size-limit.js";

const [BYTES_PER_NODE, BYTES_PER_VARIABLE, BYTES_PER_ARC] = [68, 8, 4];

/** The value of a node that takes no part. */
export const ABSENT = -1;

type Kernels = Record<
  "advance" | "clearFlow" | "layOut" | "placeArcs" | "startParts",
  (...args: number[]) => number
> &
  Record<
    "ARCS" | "BUCKETS" | "CURSOR" | "LIMITS" | "NODES" | "RECORD" | "RECORDS" | "VALUES",
    WebAssembly.Global
  > & {
    memory: WebAssembly.Memory;
  };

let compiled: WebAssembly.Module | undefined;

export class LevelNetwork {
  /** Each variable's magnitude, and then how much each group can take. */
  readonly values: Float64Array;
  /** By variable, at least what all the groups that it reaches can take. */
  readonly limits: Float64Array;
  /** Whether no group holds another. */
  readonly isPlain: boolean;
  readonly #kernels: Kernels;

  /** A group lists variable j as j, and an earlier group h as variables + h. */
  constructor(variables: number, { starts, items }: Lists) {
    const groups = starts.length - 1;
    const nodes = variables + groups;
    const bytes = BYTES_PER_NODE * nodes + BYTES_PER_VARIABLE * variables + BYTES_PER_ARC * items.length;
    checkNetworkSize(nodes, items.length, bytes);
    compiled ??= new WebAssembly.Module(decodeBase64(binary));
    const kernels = new WebAssembly.Instance(compiled).exports as Kernels;
    growTo(kernels.memory, kernels.layOut(variables, groups, items.length));
    const { buffer } = kernels.memory;
    this.#kernels = kernels;
    this.values = new Float64Array(buffer, kernels.VALUES.value, nodes);
    this.limits = new Float64Array(buffer, kernels.LIMITS.value, variables);
    const places = new Int32Array(buffer, kernels.NODES.value, nodes);
    for (let at = 0; at < items.length; at++) places[items[at]]++;
    this.isPlain = !places.subarray(variables).some(Boolean);
    kernels.placeArcs();
    const arcs = new Int32Array(buffer, kernels.ARCS.value, items.length);
    const [records, record]: number[] = [kernels.RECORDS.value, kernels.RECORD.value];
    for (let group = 0; group < groups; group++) {
      const head = records + record * (variables + group);
      for (let at = starts[group]; at < starts[group + 1]; at++) arcs[places[items[at]]++] = head;
    }
  }

  /** Lowers the variables' values in place. With `warm`, it starts from the last call's trees. */
  lower(warm: boolean): void {
    const kernels = this.#kernels;
    if (!warm) kernels.clearFlow();
    kernels.startParts(0);
    while (kernels.advance(Number(this.isPlain)));
  }

  /**
   * As `lower`, but a group holds only those of its variables whose key is at least its own. With `warm`, no group's key
   * may have risen since the last call. For each node that takes part, `pieces` gets one of the nodes that it was
   * joined to, the same for all of them.
   */
  lowerAmong(keys: Float32Array, warm: boolean, pieces: Int32Array): void {
    const kernels = this.#kernels;
    const { buffer } = kernels.memory;
    if (!warm) kernels.clearFlow();
    new Float32Array(buffer, kernels.BUCKETS.value).set(keys);
    kernels.startParts(1);
    const [records, record]: number[] = [kernels.RECORDS.value, kernels.RECORD.value];
    const roots = new Int32Array(buffer, records + kernels.CURSOR.value);
    for (let node = 0, at = 0; node < keys.length; node++, at += record / 4)
      if (roots[at] !== 0) pieces[node] = (roots[at] - records) / record;
    while (kernels.advance(Number(this.isPlain)));
  }
}

/** One instance of the WebAssembly kernels, with its memory handed out afresh for each task. */

import { roundUp } from "../../core/numbers.js";
import { growTo } from "../../core/webassembly.js";
import { constantName } from "../constant-name.js";
import type { Shrinkage } from "../engine.js";
import type { NativeKernels } from "./native.js";

export const LANES = 4;
/** The bytes in a vector of four lanes. */
export const VECTOR = 16;
/** A wide vector may read this far past the last array. */
const OVERHANG = 256;

type Kernel = (...args: (number | boolean)[]) => number;
/** The exports of kernels/index.ts, where their arguments are described. */
type KernelName =
  | `set${"Dct" | "Greedy" | "Inverses" | "Lattice" | "Stacks" | "Matching" | "Patches" | "Shrinkage" | "Slices" | "State" | "Steps" | "Tree" | "Wavelet"}`
  | `iterate${"Admm" | "Copies" | "Fista"}`
  | `${"analyse" | "synthesise"}${"Row" | "Strip"}`
  | `${"filter" | "wiener"}Row`
  | `${"split" | "join"}Lines`
  | `${"" | "de"}interleave`
  | `add${"Estimate" | "Outer" | "Rows" | "Shifted" | "Signed" | "TapGradient"}`
  | `${"applyGates" | "saturate"}${"" | "Back"}`
  | `${"gather" | "scatter"}Patches`
  | `${"multiply" | "subtract"}Arrays`
  | "spreadGroups"
  | "takeMagnitudes"
  | "combine"
  | "compareCells"
  | "countCorners"
  | "selectMatches"
  | "shrinkStacks"
  | "stackScratchBytes"
  | "copyStrided"
  | "followPath"
  | "mix"
  | "multiply"
  | "pursue"
  | "divide"
  | "heapBase"
  | "shrink"
  | "shrinkQuadTree";

/** This one does the work of several WebAssembly kernels, and has no twin among them. */
type NativeOnly = { filterSmallPatches?: Kernel };

export class Machine {
  readonly kernels: Record<KernelName, Kernel> & NativeOnly;
  readonly #memory: WebAssembly.Memory;
  readonly #native?: NativeKernels;
  #free = 0;
  #size = 0;

  /** A thread may have only one machine with native kernels. */
  constructor(module: WebAssembly.Module, native?: NativeKernels) {
    const { exports } = new WebAssembly.Instance(module);
    this.kernels = { ...exports, ...native } as Record<KernelName, Kernel>;
    this.#native = native;
    this.#memory = exports.memory as WebAssembly.Memory;
    this.reset();
  }

  reset(): void {
    this.#free = roundUp(this.kernels.heapBase(), 64);
  }

  /** Runs `body`, then takes back what it allocated. */
  scoped<T>(body: () => T): T {
    const mark = this.#free;
    const result = body();
    this.#free = mark;
    return result;
  }

  /** The address of `vectors` vectors that hold anything. */
  allocate(vectors: number): number {
    const address = this.#free;
    this.#free += roundUp(vectors * VECTOR, 64);
    if (this.#free + OVERHANG > this.#size) {
      growTo(this.#memory, this.#free + OVERHANG);
      this.#size = this.#memory.buffer.byteLength;
      this.#native?.useMemory(this.#memory.buffer);
    }
    return address;
  }

  zeros(vectors: number): number {
    const address = this.allocate(vectors);
    this.floats(address, vectors * LANES).fill(0);
    return address;
  }

  /** A view, which the next allocation may invalidate. */
  floats(address: number, length: number): Float32Array {
    return new Float32Array(this.#memory.buffer, address, length);
  }

  copyIn(values: Float32Array | Int32Array | Uint32Array): number {
    const address = this.allocate(Math.ceil(values.length / LANES));
    new Uint8Array(this.#memory.buffer).set(
      new Uint8Array(values.buffer, values.byteOffset, values.byteLength),
      address,
    );
    return address;
  }

  /** Interleaves up to four arrays of one length into the vectors at `address`. Spare lanes are zero. */
  writeLanes(arrays: readonly Float32Array[], address: number): number {
    const { length } = arrays[0];
    return this.scoped(() => {
      const staging = this.allocate(length);
      const view = this.floats(staging, length * LANES).fill(0, length * arrays.length);
      for (const [lane, array] of arrays.entries()) view.set(array, lane * length);
      this.kernels.interleave(staging, length, address);
      return address;
    });
  }

  loadLanes(arrays: readonly Float32Array[]): number {
    return this.writeLanes(arrays, this.allocate(arrays[0].length));
  }

  readLanes(address: number, arrays: readonly Float32Array[]): Float32Array[] {
    const { length } = arrays[0];
    return this.scoped(() => {
      const staging = this.allocate(length);
      this.kernels.deinterleave(address, length, staging);
      for (const [lane, array] of arrays.entries())
        array.set(this.floats(staging + lane * length * 4, length));
      return [...arrays];
    });
  }

  setShrinkage({ penalty, lambda, nonNegative = false, tree }: Shrinkage): void {
    const code: WebAssembly.Global | undefined = Reflect.get(
      this.kernels,
      `Penalty.${constantName(penalty)}`,
    );
    if (!code) throw new Error(`The CPU engine has no kernel for ${penalty}.`);
    this.kernels.setShrinkage(code.value, lambda, nonNegative);
    if (!tree) return;
    this.kernels.setTree(
      tree.nodes,
      this.copyIn(tree.records),
      this.copyIn(tree.order),
      this.zeros(tree.nodes + 1),
    );
  }
}

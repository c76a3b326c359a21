/**
 * One instance of the coordinate kernels, and the arrays in its memory. The memory is reserved once, so views stay
 * valid, and a page that is never touched costs nothing.
 */
import binary from "embedded:coordinates";
import { roundUp } from "../../core/numbers.js";
import { decodeBase64, growTo } from "../../core/webassembly.js";

type KernelName =
  | "addMultiple"
  | "appendToFactor"
  | "combineDense"
  | "combineSparse"
  | "correlateDense"
  | "correlateSparse"
  | "curveSparse"
  | "dot"
  | "estimateGap"
  | "gramOfDense"
  | "heapBase"
  | "modelValue"
  | "multiplyEach"
  | "penaltyAt"
  | "removeFromFactor"
  | "setMembers"
  | "setSparse"
  | "solveWithFactor"
  | "sweepDense"
  | "sweepGram"
  | "sweepSparse";

export type Kernels = Record<KernelName, (...args: number[]) => number> & { memory: WebAssembly.Memory };

/** The kernels use signed 32-bit addresses. */
export const MOST_BYTES = 2 ** 31 - 2 ** 24;
/** Room for the padding that aligns each array. */
const SLACK = 2 ** 14;

let compiled: WebAssembly.Module | undefined;

export class Arena {
  readonly kernels: Kernels;
  #next: number;

  constructor(bytes: number) {
    compiled ??= new WebAssembly.Module(decodeBase64(binary));
    this.kernels = new WebAssembly.Instance(compiled).exports as Kernels;
    this.#next = roundUp(this.kernels.heapBase(), 64);
    growTo(this.kernels.memory, this.#next + bytes + SLACK);
  }

  floats(length: number): Float64Array {
    return new Float64Array(this.kernels.memory.buffer, this.#take(8 * length), length);
  }

  integers(length: number): Int32Array {
    return new Int32Array(this.kernels.memory.buffer, this.#take(4 * length), length);
  }

  /** The product of the first `length` entries of two of its arrays. */
  dot(a: Float64Array, b: Float64Array, length: number): number {
    return this.kernels.dot(a.byteOffset, b.byteOffset, length);
  }

  /** out += factor · x, on the first `length` entries of two of its arrays. */
  addMultiple(out: Float64Array, x: Float64Array, factor: number, length: number): void {
    this.kernels.addMultiple(out.byteOffset, x.byteOffset, factor, length);
  }

  #take(bytes: number): number {
    const address = this.#next;
    this.#next += roundUp(bytes, 64);
    return address;
  }
}

/** Copies the first `length` entries. */
export function copy(from: Float64Array, to: Float64Array, length: number): void {
  to.set(from.subarray(0, length));
}

/** The float64 kernels, and the matrices in their memory, which is handed out as a stack. */
import binary from "embedded:algebra";
import { InputError } from "../core/errors.js";
import { roundUp } from "../core/numbers.js";
import { decodeBase64, growTo } from "../core/webassembly.js";

/** The kernels use signed 32-bit addresses. */
const MOST_BYTES = 2 ** 31 - 2 ** 20;
/** The rows of a left factor that go through all of the right one together, and stay in the cache. */
const BAND = 32;

/** The exports of kernels/index.ts, where their arguments are described. */
type KernelName =
  | `set${"Atoms" | "Descent" | "Mask" | "Path"}`
  | "addScaled"
  | "chosenCount"
  | "combine"
  | "descend"
  | "diagonalise"
  | "dot"
  | "findMultiplier"
  | "fitSimplex"
  | "followPath"
  | "heapBase"
  | "magnitudes"
  | "mirror"
  | "multiply"
  | "outcomeAt"
  | "pursue"
  | "shrink"
  | "transpose";

/** A matrix in the kernels' memory, padded with zeros to a multiple of 4 rows and of 16 columns. */
export interface Block {
  readonly at: number;
  readonly rows: number;
  readonly columns: number;
  /** The bytes from one row to the next. */
  readonly pitch: number;
}

function tooLarge(what: string): never {
  throw new InputError(`With ${what}, the problem needs more than the limit of 2 GiB. Split it.`);
}

let compiled: WebAssembly.Module | undefined;

export class Workspace {
  readonly kernels: Record<KernelName, (...args: (number | boolean)[]) => number>;
  /** All of the memory. An allocation may replace these two views. */
  numbers = new Float64Array();
  words = new Int32Array();
  readonly #memory: WebAssembly.Memory;
  #free: number;

  constructor() {
    compiled ??= new WebAssembly.Module(decodeBase64(binary));
    const { exports } = new WebAssembly.Instance(compiled);
    this.kernels = exports as Workspace["kernels"];
    this.#memory = exports.memory as WebAssembly.Memory;
    this.#free = roundUp(this.kernels.heapBase() + 1, 64);
  }

  /** Runs `body`, then takes back what it allocated. */
  scoped<T>(body: () => T): T {
    const mark = this.#free;
    try {
      return body();
    } finally {
      this.#free = mark;
    }
  }

  /** The address of this many bytes, which hold anything. It is undefined if they do not fit. */
  #take(bytes: number): number | undefined {
    const [at, end] = [this.#free, this.#free + bytes];
    if (end > MOST_BYTES) return undefined;
    if (end > this.numbers.byteLength) {
      growTo(this.#memory, Math.min(MOST_BYTES, 1.25 * end));
      this.numbers = new Float64Array(this.#memory.buffer);
      this.words = new Int32Array(this.#memory.buffer);
    }
    this.#free = end;
    return at;
  }

  /** An odd number of cache lines a row keeps a column from falling into a few sets of the cache. */
  zeros(rows: number, columns: number): Block {
    const pitch = 8 * roundUp(columns, 16) + 64;
    const at = this.#take(roundUp(rows, 4) * pitch) ?? tooLarge(`a matrix of ${rows} × ${columns}`);
    this.numbers.fill(0, at / 8, this.#free / 8);
    return { at, rows, columns, pitch };
  }

  /** The address of room for a vector and its padding, which is not cleared. */
  vector(length: number): number {
    return this.#take(8 * roundUp(length, 8)) ?? tooLarge(`a vector of ${length} numbers`);
  }

  /** A view, which the next allocation may invalidate. */
  row({ at, columns, pitch }: Block, i: number): Float64Array {
    const first = (at + i * pitch) / 8;
    return this.numbers.subarray(first, first + columns);
  }

  /** Fills the first rows of a block from a row-major array. */
  write({ at, columns, pitch }: Block, data: Float64Array | Float32Array): void {
    const { numbers } = this;
    numbers.set(data, at / 8);
    for (let i = data.length / columns - 1; i >= 0; i--) {
      const first = (at + i * pitch) / 8;
      numbers.copyWithin(first, at / 8 + i * columns, at / 8 + (i + 1) * columns);
      for (let j = first + columns; j < first + pitch / 8; j++) numbers[j] = 0;
    }
  }

  store(rows: number, columns: number, data: Float64Array | Float32Array): Block {
    const block = this.zeros(rows, columns);
    this.write(block, data);
    return block;
  }

  read(block: Block, out: Float64Array = new Float64Array(block.rows * block.columns)): Float64Array {
    for (let i = 0; i < block.rows; i++) out.set(this.row(block, i), i * block.columns);
    return out;
  }

  transposed({ at, rows, columns, pitch }: Block): Block {
    const out = this.zeros(columns, rows);
    this.kernels.transpose(rows, columns, at, pitch, out.at, out.pitch);
    return out;
  }

  product(left: Block, right: Block, out = this.zeros(left.rows, right.columns), isSymmetric = false): Block {
    for (let top = 0; top < left.rows; top += BAND) {
      const skipped = isSymmetric ? top : 0;
      this.kernels.multiply(
        Math.min(BAND, left.rows - top),
        right.columns - skipped,
        right.rows,
        left.at + top * left.pitch,
        left.pitch,
        right.at + 8 * skipped,
        right.pitch,
        out.at + top * out.pitch + 8 * skipped,
        out.pitch,
        isSymmetric,
      );
    }
    if (isSymmetric) this.kernels.mirror(out.rows, out.at, out.pitch);
    return out;
  }

  /** The products of the rows with each other. */
  gram(block: Block, columns = this.transposed(block)): Block {
    return this.product(block, columns, undefined, true);
  }
}

let shared: Workspace | undefined;

/** Runs synchronous work in this thread's workspace. */
export function withWorkspace<T>(body: (space: Workspace) => T): T {
  shared ??= new Workspace();
  const space = shared;
  return space.scoped(() => body(space));
}

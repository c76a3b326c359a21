/** A dictionary in the kernels' memory, the band of signals that is being coded on it, and the codes so far. */
import type { Block, Workspace } from "../../algebra/workspace.js";
import { InputError } from "../../core/errors.js";
import { checkFiniteMatrix, type Matrix } from "../../core/matrix.js";
import type { CodingProblem } from "./options.js";

/** Codes as a sparse matrix, with one row for each signal. Its entries are sorted by row and then by column. */
export interface SparseCodes {
  readonly rows: number;
  readonly columns: number;
  readonly rowOf: Int32Array;
  readonly columnOf: Int32Array;
  readonly values: Float64Array;
}

/** Beyond this, a Gram matrix takes over 128 MB. */
const MOST_FOR_GRAM = 4096;
/** The atoms that a code is guessed to use, in making room for it and in weighing a Gram matrix against products on demand. */
const USUAL_STEPS = 20;

function grown<T extends Int32Array | Float64Array>(array: T, length: number): T {
  const larger = new (array.constructor as new (length: number) => T)(length);
  larger.set(array);
  return larger;
}

export class Session {
  readonly space: Workspace;
  readonly problem: CodingProblem;
  /** The most atoms that a code can use. */
  readonly capacity: number;
  /** A row for each signal of the band. */
  readonly signals: Block;
  readonly correlations: Block;
  readonly masks: Block | undefined;
  /** The kernels' rows over the atoms: the chosen atoms, their weights, and every atom's squared length. */
  readonly wide: Block;
  readonly #columns: Block;
  readonly #correlates: boolean;
  #rowOf: Int32Array;
  #columnOf: Int32Array;
  #values: Float64Array;
  #entries = 0;
  #nextStart = 0;

  constructor(space: Workspace, problem: CodingProblem, band: number) {
    const {
      method,
      atoms,
      signals,
      mask,
      ridge = 0,
      nonZeros = Infinity,
      energies,
      sharing = signals.rows,
    } = problem;
    const { rows: count, columns: size } = atoms;
    const needsGram = method === "coordinate-descent";
    if (needsGram && count > MOST_FOR_GRAM)
      throw new InputError(
        `Coordinate descent takes at most ${MOST_FOR_GRAM} atoms, but there are ${count}.`,
      );
    const hasGram = needsGram || (!mask && count <= Math.min(MOST_FOR_GRAM, 2 * USUAL_STEPS * sharing));
    const rank = ridge > 0 ? count : size + Number(method === "simplex");
    this.space = space;
    this.problem = problem;
    this.capacity = Math.min(count, rank, problem.weights ? Infinity : nonZeros);
    const expected = signals.rows * Math.min(this.capacity, USUAL_STEPS);
    this.#rowOf = new Int32Array(expected);
    this.#columnOf = new Int32Array(expected);
    this.#values = new Float64Array(expected);
    const stored = space.store(count, size, atoms.data);
    this.#columns = space.transposed(stored);
    const gram = energies ? stored : hasGram ? space.gram(stored, this.#columns) : undefined;
    this.#correlates = !energies && (hasGram || method !== "simplex");
    this.wide = space.zeros(10, count);
    this.signals = space.zeros(band, size);
    this.correlations = energies ? this.signals : space.zeros(band, count);
    this.masks = mask && space.zeros(band, size);
    const factor = space.zeros(4, Math.ceil((this.capacity * (this.capacity + 1)) / 8));
    space.kernels.setAtoms(
      count,
      size,
      this.capacity,
      this.wide.pitch,
      stored.pitch,
      stored.at,
      this.#columns.at,
      gram?.at ?? 0,
      this.wide.at,
      space.zeros(4, size).at,
      factor.at,
      ridge,
    );
  }

  /** Brings in the signals from `first` up to `end`. */
  load(first: number, end: number): void {
    const { signals, mask } = this.problem;
    const part = ({ columns, data }: Matrix): Float64Array => data.subarray(first * columns, end * columns);
    this.space.write(this.signals, part(signals));
    if (mask && this.masks) this.space.write(this.masks, part(mask));
    if (this.#correlates)
      this.space.product({ ...this.signals, rows: end - first }, this.#columns, this.correlations);
  }

  /** The squared length of a signal, which lies at `slot` in the band. It also finds entries that are not finite. */
  energyOf(signal: number, slot: number): number {
    const at = this.signals.at + slot * this.signals.pitch;
    const energy = this.space.kernels.dot(at, at, this.signals.columns);
    if (energy < Infinity) return this.problem.energies?.[signal] ?? energy;
    checkFiniteMatrix("the signals", this.problem.signals);
    throw new InputError(`The squares of signal ${signal} overflow. Rescale the signals.`);
  }

  /** Writes the start of a signal, or zeros, as a dense row. Signals must be asked for in order. */
  writeStart(signal: number, at: number): void {
    const { start, atoms } = this.problem;
    const { numbers } = this.space;
    numbers.fill(0, at / 8, at / 8 + atoms.rows);
    for (; start && start.rowOf[this.#nextStart] === signal; this.#nextStart++)
      numbers[at / 8 + start.columnOf[this.#nextStart]] += start.values[this.#nextStart];
  }

  /** Records the weights at `at`, of the atoms that the kernels chose, or with `isDense` of all the atoms. */
  keep(signal: number, at = this.wide.at + this.wide.pitch, isDense = false): void {
    const { numbers, words, kernels } = this.space;
    const count = isDense ? this.wide.columns : kernels.chosenCount();
    const first = this.#entries;
    if (first + count > this.#values.length) {
      const length = 2 * (first + count);
      [this.#rowOf, this.#columnOf] = [grown(this.#rowOf, length), grown(this.#columnOf, length)];
      this.#values = grown(this.#values, length);
    }
    const columnOf = this.#columnOf;
    const values = this.#values;
    const chosen = this.wide.at >> 2;
    let end = first;
    for (let k = 0; k < count; k++) {
      const value = numbers[(at >> 3) + k];
      if (value === 0) continue;
      const atom = isDense ? k : words[chosen + k];
      let place = end;
      for (; place > first && columnOf[place - 1] > atom; place--) {
        columnOf[place] = columnOf[place - 1];
        values[place] = values[place - 1];
      }
      columnOf[place] = atom;
      values[place] = value;
      this.#rowOf[end++] = signal;
    }
    this.#entries = end;
  }

  get codes(): SparseCodes {
    return {
      rows: this.problem.signals.rows,
      columns: this.wide.columns,
      rowOf: this.#rowOf.slice(0, this.#entries),
      columnOf: this.#columnOf.slice(0, this.#entries),
      values: this.#values.slice(0, this.#entries),
    };
  }
}

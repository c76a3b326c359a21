/** A dictionary, with the penalty and the preprocessing that it was learned with. */
import { findNonFinite } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { checkFiniteMatrix, type FloatMatrix, type MatrixLike, toMatrix } from "../core/matrix.js";
import { maxAbs, sumSquares } from "../core/numbers.js";
import { buildPenalty, type PenaltyName, type PenaltySpec, type Structure } from "../penalties/catalogue.js";

export const MAX_ATOMS = 4096;
/** The most numbers in an atom. With the above, the coder's matrices fit one storage binding of a GPU. */
export const MAX_SIZE = 4096;
/** Squares of numbers outside this range and its inverse do not fit float32. */
const MAX_MAGNITUDE = 1e15;

/** The shape of the atoms as patches. A patch holds its channels one after another, each row by row, and white is 1. */
export interface PatchShape {
  readonly side: number;
  readonly channels: number;
}

/** What is done to a signal before it is coded, in this order. */
export interface Preprocessing {
  /** Subtracts the mean of each channel. */
  readonly center: boolean;
  /** A symmetric matrix to multiply by. */
  readonly whitening?: FloatMatrix;
  /** Scales to length 1. */
  readonly normalize: boolean;
}

export interface PenaltyChoice {
  readonly penalty?: PenaltyName;
  readonly structure?: Structure;
  readonly lambda?: number;
  /** Whether the codes must have no negative entries. */
  readonly nonNegative?: boolean;
  readonly l1?: number;
  readonly l1Ratio?: number;
}

/** Atoms, with the penalty and the preprocessing that they were learned under. */
export interface Dictionary extends PenaltyChoice {
  /** The atoms, one in each row. */
  readonly atoms: FloatMatrix;
  /** Present if the atoms are patches of images. */
  readonly patch?: PatchShape;
  /** Present if the atoms lie on a topographic map, row by row. */
  readonly grid?: readonly [width: number, height: number];
  readonly preprocessing?: Preprocessing;
  /** Present if the columns of the atoms have names. */
  readonly featureNames?: readonly string[];
}

/** A dictionary, or a plain matrix of atoms. */
export type DictionaryLike = Dictionary | MatrixLike;

export function checkMagnitude(name: string, values: ArrayLike<number>): void {
  const largest = maxAbs(values);
  if (largest === 0 || (largest <= MAX_MAGNITUDE && largest >= 1 / MAX_MAGNITUDE)) return;
  throw new InputError(
    `The largest magnitude in ${name} is ${largest.toExponential(1)}. Coding is in float32, so rescale it to between 1e-15 and 1e15.`,
  );
}

/** The sum of the squares bounds the largest number from both sides, so its one fast pass clears nearly all inputs. */
export function toMeasuredMatrix(name: string, source: MatrixLike): [matrix: FloatMatrix, squares: number] {
  const isShaped =
    "data" in source &&
    source.data instanceof Float32Array &&
    source.data.length > 0 &&
    source.data.length === source.rows * source.columns;
  const { rows, columns, data } = isShaped ? (source as FloatMatrix) : toMatrix(name, source);
  const rounded = data instanceof Float32Array ? data : new Float32Array(data);
  const squares = sumSquares(rounded);
  if (!(squares > data.length / MAX_MAGNITUDE ** 2 && squares < MAX_MAGNITUDE ** 2)) {
    if (findNonFinite(data) >= 0) checkFiniteMatrix(name, toMatrix(name, { rows, columns, data }));
    checkMagnitude(name, data);
  }
  return [{ rows, columns, data: rounded }, squares];
}

export function toFloatMatrix(name: string, source: MatrixLike): FloatMatrix {
  return toMeasuredMatrix(name, source)[0];
}

export function checkAtomShape(rows: number, columns: number): void {
  if (rows > MAX_ATOMS || columns > MAX_SIZE)
    throw new InputError(
      `The dictionary has ${rows} atoms of ${columns} numbers. The limit is ${MAX_ATOMS} atoms of ${MAX_SIZE}.`,
    );
}

export function toDictionary(source: DictionaryLike): Dictionary {
  const dictionary = "atoms" in source ? source : { atoms: source };
  const atoms = toFloatMatrix("the atoms", dictionary.atoms);
  checkAtomShape(atoms.rows, atoms.columns);
  return { ...dictionary, atoms };
}

export const PENALTY_CHOICES = ["penalty", "structure", "lambda", "nonNegative", "l1", "l1Ratio"] as const;

export function checkSpec(spec: PenaltySpec, atoms: number): PenaltySpec {
  const { size = atoms } = buildPenalty(spec);
  if (size === atoms) return spec;
  throw new InputError(`The structure has ${size} variables, but the dictionary has ${atoms} atoms.`);
}

/** The patches of a dictionary that does not say: grey if the size is a square, and else colour. */
export function patchShapeOf({ patch, atoms: { columns } }: Dictionary): PatchShape | undefined {
  const guesses = [1, 3].map((channels) => ({ side: Math.sqrt(columns / channels), channels }));
  return patch ?? guesses.find(({ side }) => Number.isInteger(side));
}

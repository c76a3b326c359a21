/** The options of exact coding, and their checks. */
import { checkChoice, checkInteger, checkLength, checkNonNegative } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import {
  checkFiniteMatrix,
  type Matrix,
  type MatrixLike,
  type SparseMatrix,
  toMatrix,
} from "../../core/matrix.js";
import { sum } from "../../core/numbers.js";

export const CODING_METHODS = ["lars", "omp", "coordinate-descent", "simplex"] as const;
/**
 * A method of the float64 coder.
 * @useDeclaredType
 */
export type CodingMethod = (typeof CODING_METHODS)[number];

/** The options of {@link exactCodes}. With several of the four limits, a code stops at the first that it meets. */
export interface ExactCodingOptions {
  /**
   * "lars", the default, solves the lasso. "omp" is orthogonal matching pursuit. "coordinate-descent" solves the lasso
   * from a start, or its ℓ1/ℓ2 form on groups. "simplex" finds weights that are not negative and add up to 1.
   */
  method?: CodingMethod;
  /**
   * The weight of the ℓ1 norm, or for "omp" of the number of atoms. It may be a list with one for each signal,
   * of which a group takes its first.
   */
  lambda?: number | ArrayLike<number>;
  /** Find the sparsest code whose squared residual is at most this. For a group, that is the mean of its signals'. */
  maxError?: number | ArrayLike<number>;
  /** Find the best code whose ℓ1 norm is at most this. */
  maxNorm?: number;
  /** Use at most this many atoms. */
  nonZeros?: number;
  /** Adds this multiple of ‖α‖² to the squared residual, which makes the lasso an elastic net. */
  ridge?: number;
  nonNegative?: boolean;
  /** Whether "lars" fits its chosen atoms again with no penalty. */
  refit?: boolean;
  /** A weight in the ℓ1 norm for each atom, as one row, or as one row for each signal. */
  weights?: MatrixLike;
  /** A matrix of the signals' shape, with 0 where a sample is missing. */
  mask?: MatrixLike;
  /** The lengths of the runs of consecutive signals that must use the same atoms. */
  groupSizes?: ArrayLike<number>;
  /** Codes to start from. */
  start?: MatrixLike | SparseMatrix;
  /** The relative duality gap at which coordinate descent stops. The default is 1e-6. */
  tolerance?: number;
  /** The most rounds of coordinate descent, each of which sweeps a working set a few times. The default is 20,000. */
  maxIterations?: number;
}

/** The same, checked. Missing samples are 0 in `signals`, and the entries of `start` are in the order of their rows. */
export interface CodingProblem extends Omit<ExactCodingOptions, "weights" | "mask" | "start"> {
  readonly method: CodingMethod;
  readonly signals: Matrix;
  readonly atoms: Matrix;
  readonly weights?: Matrix;
  readonly mask?: Matrix;
  readonly start?: SparseMatrix;
  /** Given these squared lengths of the signals, `atoms` is their Gram matrix and `signals` their correlations. */
  readonly energies?: ArrayLike<number>;
  /** How many signals a Gram matrix would serve, if not all of `signals` and no more. */
  readonly sharing?: number;
  /** LARS writes the first signal's code at each kink of its path to the rows of this matrix. */
  readonly trace?: Matrix;
}

const TAKEN: Record<CodingMethod, readonly (keyof ExactCodingOptions)[]> = {
  lars: ["lambda", "maxError", "maxNorm", "nonZeros", "ridge", "nonNegative", "refit", "weights", "mask"],
  omp: ["lambda", "maxError", "nonZeros", "mask", "groupSizes"],
  "coordinate-descent": [
    "lambda",
    "maxError",
    "nonNegative",
    "groupSizes",
    "start",
    "tolerance",
    "maxIterations",
  ],
  simplex: ["start"],
};

export const CODING_OPTIONS = [...new Set(Object.values(TAKEN).flat())];

function matrixOf(name: string, source: MatrixLike, rows: number[], columns: number): Matrix {
  const matrix = toMatrix(name, source);
  if (!rows.includes(matrix.rows) || matrix.columns !== columns)
    throw new InputError(
      `The shape of ${name} is ${matrix.rows} × ${matrix.columns}, but it must be ${rows.join(" or ")} × ${columns}.`,
    );
  checkFiniteMatrix(name, matrix);
  return matrix;
}

function startOf(source: MatrixLike | SparseMatrix, rows: number, columns: number): SparseMatrix {
  if (!("rowOf" in source)) {
    const { data } = matrixOf("the start", source, [rows], columns);
    const places = [...data.keys()].filter((at) => data[at] !== 0);
    const [rowOf, columnOf] = [
      places.map((at) => Math.floor(at / columns)),
      places.map((at) => at % columns),
    ];
    return { rows, columns, rowOf, columnOf, values: places.map((at) => data[at]) };
  }
  const { rowOf, columnOf, values } = source;
  const order = Array.from(values, (_, at) => at).sort((a, b) => rowOf[a] - rowOf[b]);
  const isSound = (at: number): boolean =>
    rowOf[at] >= 0 &&
    rowOf[at] < rows &&
    columnOf[at] >= 0 &&
    columnOf[at] < columns &&
    Number.isFinite(values[at]);
  if (source.rows !== rows || source.columns !== columns || !order.every(isSound))
    throw new InputError(`The start must be a finite matrix of ${rows} × ${columns}.`);
  const sorted = (list: ArrayLike<number>): number[] => order.map((at) => list[at]);
  return { rows, columns, rowOf: sorted(rowOf), columnOf: sorted(columnOf), values: sorted(values) };
}

function checkLimits(method: CodingMethod, options: ExactCodingOptions, signals: number): void {
  const { lambda, maxError, maxNorm, nonZeros, ridge, tolerance, maxIterations, groupSizes } = options;
  const foreign = CODING_OPTIONS.find(
    (name) => (options[name] ?? false) !== false && !TAKEN[method].includes(name),
  );
  if (foreign) throw new InputError(`The option ${foreign} does not go with the method ${method}.`);
  for (const [name, limit] of Object.entries({ lambda, maxError, maxNorm, ridge, tolerance })) {
    if (typeof limit === "object") checkLength(name, limit, signals);
    for (const one of typeof limit === "object" ? Array.from(limit) : [limit ?? 0])
      checkNonNegative(name, one);
  }
  if (nonZeros !== undefined) checkInteger("nonZeros", nonZeros, 0);
  if (maxIterations !== undefined) checkInteger("maxIterations", maxIterations, 1);
  if (method !== "simplex" && (lambda ?? maxError ?? maxNorm ?? nonZeros) === undefined)
    throw new InputError("Give at least one of lambda, maxError, maxNorm and nonZeros.");
  if (!groupSizes) return;
  for (const size of Array.from(groupSizes)) checkInteger("The size of a group", size, 1);
  if (sum(groupSizes) !== signals)
    throw new InputError(`The groups hold ${sum(groupSizes)} signals, but there are ${signals}.`);
  if (options.mask) throw new InputError("Groups of signals do not go with a mask.");
}

/** Missing samples become 0, whatever they held. */
export function withoutMissing(
  signals: Matrix,
  given: MatrixLike | undefined,
): { signals: Matrix; mask?: Matrix } {
  if (!given) return { signals };
  const { data: flags } = matrixOf("the mask", given, [signals.rows], signals.columns);
  const [known, data] = [new Float64Array(flags.length), new Float64Array(flags.length)];
  for (let at = 0; at < flags.length; at++) {
    known[at] = Number(flags[at] !== 0);
    if (flags[at] !== 0) data[at] = signals.data[at];
  }
  return { signals: { ...signals, data }, mask: { ...signals, data: known } };
}

export function codingProblemOf(
  given: MatrixLike,
  dictionary: MatrixLike,
  options: ExactCodingOptions,
): CodingProblem {
  const method = checkChoice("method", options.method ?? "lars", CODING_METHODS);
  const atoms = toMatrix("the atoms", dictionary);
  const { signals, mask } = withoutMissing(toMatrix("the signals", given), options.mask);
  if (signals.columns !== atoms.columns)
    throw new InputError(
      `The signals have ${signals.columns} numbers each, but the atoms have ${atoms.columns}. Both go one a row.`,
    );
  checkFiniteMatrix("the atoms", atoms);
  checkLimits(method, options, signals.rows);
  const weights = options.weights && matrixOf("the weights", options.weights, [1, signals.rows], atoms.rows);
  for (let at = 0; weights && at < weights.data.length; at++) {
    if (weights.data[at] < 0 || (options.nonNegative && weights.data[at] === 0))
      throw new InputError("No weight may be negative, and under a sign constraint none may be 0.");
  }
  const start = options.start && startOf(options.start, signals.rows, atoms.rows);
  const limits = Object.fromEntries(CODING_OPTIONS.map((name) => [name, options[name]]));
  return { ...limits, method, signals, atoms, mask, weights, start };
}

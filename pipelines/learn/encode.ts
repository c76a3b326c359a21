/** Codes signals on a dictionary: argmin ½‖x − Dα‖² + λ·Ω(α) for each signal x. */

import { type Backend, withBackendFor } from "../../src/backend/backend.js";
import { type Batch, partOfBatch } from "../../src/backend/coding.js";
import { checkChoice, checkInteger, checkNonNegative } from "../../src/core/checks.js";
import { runLimited } from "../../src/core/concurrency.js";
import { InputError } from "../../src/core/errors.js";
import {
  type FloatMatrix,
  type FloatSparseMatrix,
  type MatrixLike,
  toMatrix,
} from "../../src/core/matrix.js";
import { sumSquares } from "../../src/core/numbers.js";
import { checkOptions } from "../../src/core/options.js";
import {
  checkSpec,
  type Dictionary,
  type DictionaryLike,
  PENALTY_CHOICES,
  type PenaltyChoice,
  toDictionary,
  toFloatMatrix,
  toMeasuredMatrix,
} from "../../src/learning/dictionary.js";
import {
  buildPenalty,
  type PenaltyName,
  type PenaltySpec,
  structureKindOf,
} from "../../src/penalties/catalogue.js";
import { kindOf } from "../../src/structure/kinds.js";
import type { Watch } from "../watch.js";
import { CODING_SOLVERS, type CodingLimits, type CodingSolver, codingLoad, openCoder } from "./coder.js";
import { denseCollector, sparseCollector } from "./collect-codes.js";
import { EXACT_CHOICES, type ExactChoices, encodeExactly, needsExactCoder } from "./encode-exactly.js";
import { type Measures, measure } from "./measure.js";
import { preprocess } from "./preprocess.js";

/** The options of {@link encode}. The penalty, its structure and λ default to the dictionary's. */
export interface EncodeOptions extends PenaltyChoice, CodingLimits, ExactChoices, Watch {
  /** The device to run on, from `openBackend`. Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /** Use at most this many atoms for each signal, chosen by orthogonal matching pursuit. */
  nonZeros?: number;
  /** A matrix of the same shape as the signals, with 0 where a sample is missing. */
  mask?: MatrixLike;
  /**
   * Whether to centre, whiten and normalise the signals as was done in learning. By default they are used as they
   * are.
   */
  preprocess?: boolean;
  /** The solver. The default is the fastest that suits the penalty and the device. */
  solver?: CodingSolver;
}

/** The result of {@link encode}. Its figures are means over the signals. */
export interface Encoded<Codes = FloatMatrix> {
  /** The codes, with one row for each signal and one column for each atom. */
  readonly codes: Codes;
  readonly penalty: PenaltyName;
  readonly lambda: number;
  readonly solver: CodingSolver | "simplex";
  readonly objective: number;
  readonly squaredResidual: number;
  readonly nonZeros: number;
  readonly iterations: number;
  readonly converged: boolean;
  /** The number of signals that ran out of iterations. */
  readonly unconverged: number;
}

const NUMBERS_PER_PART = 2 ** 22;

/** The dictionary's structure serves any penalty of its kind, and its other settings only its own penalty. */
export function specOf(
  dictionary: Dictionary,
  choice: PenaltyChoice,
  usual: PenaltyName = dictionary.penalty ?? "l1",
): PenaltySpec {
  const name = choice.penalty ?? usual;
  const own: PenaltyChoice = name === dictionary.penalty ? dictionary : {};
  const { structure, nonNegative = dictionary.nonNegative, l1 = own.l1, l1Ratio = own.l1Ratio } = choice;
  const stored = kindOf(dictionary.structure) === structureKindOf(name) ? dictionary.structure : undefined;
  return checkSpec({ name, structure: structure ?? stored, nonNegative, l1, l1Ratio }, dictionary.atoms.rows);
}

function lambdaOf(
  dictionary: Dictionary,
  { name }: PenaltySpec,
  { lambda, nonZeros, maxError, maxNorm, simplex }: EncodeOptions,
): number {
  const isBounded = simplex || (nonZeros ?? maxError ?? maxNorm) !== undefined;
  const found = lambda ?? (isBounded ? 0 : name === dictionary.penalty ? dictionary.lambda : undefined);
  if (found !== undefined) return checkNonNegative("lambda", found);
  throw new InputError(`The dictionary has no lambda for the penalty ${name}. Give one.`);
}

function batchOf(
  source: MatrixLike,
  { mask: given, preprocess }: EncodeOptions,
): [batch: Batch, squares: number] {
  if (!given) {
    const [{ columns, data }, squares] = toMeasuredMatrix("the signals", source);
    return [{ size: columns, data }, squares];
  }
  if (preprocess)
    throw new InputError("Signals with a mask cannot be preprocessed. Leave one of the two out.");
  const [signals, flags] = [toMatrix("the signals", source), toFloatMatrix("the mask", given)];
  if (flags.rows !== signals.rows || flags.columns !== signals.columns)
    throw new InputError(
      `The mask is ${flags.rows} × ${flags.columns}, but the signals are ${signals.rows} × ${signals.columns}.`,
    );
  const mask = flags.data.map((flag) => Number(flag !== 0));
  const [{ data }, squares] = toMeasuredMatrix("the signals", {
    ...signals,
    data: signals.data.map((value, i) => (mask[i] ? value : 0)),
  });
  return [{ size: signals.columns, data, mask }, squares];
}

function checkLimits({ nonZeros, tolerance, maxIterations, solver }: EncodeOptions, atoms: number): void {
  if (nonZeros !== undefined && checkInteger("nonZeros", nonZeros, 0) > atoms)
    throw new InputError(`${nonZeros} non-zeros were asked for, but there are only ${atoms} atoms.`);
  if (tolerance !== undefined) checkNonNegative("tolerance", tolerance);
  if (maxIterations !== undefined) checkInteger("maxIterations", maxIterations, 1);
  if (solver !== undefined) checkChoice("solver", solver, CODING_SOLVERS);
}

/** Finds the sparse code α of each row x, by minimising ½‖x − Dα‖² + λ·Ω(α) in float32. */
export function encode(
  signals: MatrixLike,
  dictionaryLike: DictionaryLike,
  options?: EncodeOptions & { sparse?: false },
): Promise<Encoded>;
/** With `sparse`, only the non-zeros of the codes are kept, so that their memory does not grow with the atoms. */
export function encode(
  signals: MatrixLike,
  dictionaryLike: DictionaryLike,
  options: EncodeOptions & { sparse: true },
): Promise<Encoded<FloatSparseMatrix>>;
export function encode(
  signals: MatrixLike,
  dictionaryLike: DictionaryLike,
  options: EncodeOptions & { sparse: boolean },
): Promise<Encoded<FloatMatrix | FloatSparseMatrix>>;
export async function encode(
  signals: MatrixLike,
  dictionaryLike: DictionaryLike,
  options: EncodeOptions & { sparse?: boolean } = {},
): Promise<Encoded<FloatMatrix | FloatSparseMatrix>> {
  checkOptions("encode", options, [
    ...PENALTY_CHOICES,
    ...EXACT_CHOICES,
    "nonZeros",
    "mask",
    "preprocess",
    "sparse",
    "solver",
    "tolerance",
    "maxIterations",
    "backend",
    "signal",
    "onProgress",
  ]);
  const dictionary = toDictionary(dictionaryLike);
  const { atoms } = dictionary;
  const [given, squares] = batchOf(signals, options);
  if (given.size !== atoms.columns)
    throw new InputError(
      `The signals have ${given.size} numbers each, but the atoms have ${atoms.columns}. Both go one a row.`,
    );
  checkLimits(options, atoms.rows);
  const spec = specOf(
    dictionary,
    options,
    options.nonZeros !== undefined ? "l0" : options.simplex ? "l1" : undefined,
  );
  const lambda = lambdaOf(dictionary, spec, options);
  const rows = given.data.length / given.size;
  const load = codingLoad(spec, atoms, { signals: rows, iterations: 20, trips: 2 });
  return withBackendFor(options.backend, load, async (backend) => {
    const batch: Batch = options.preprocess
      ? await preprocess(backend.engine, { ...given, data: given.data.slice() }, dictionary)
      : given;
    if (needsExactCoder(options) || (options.mask && options.nonZeros !== undefined && spec.name === "l0"))
      return encodeExactly(
        backend.pool,
        { rows, columns: batch.size, data: batch.data },
        atoms,
        spec,
        lambda,
        options,
      );
    const length = Math.sqrt((options.preprocess ? sumSquares(batch.data) : squares) / rows);
    const coder = await openCoder(backend, atoms, {
      ...options,
      spec,
      lambda,
      length,
      masked: batch.mask !== undefined,
    });
    const penalty = buildPenalty(spec);
    const codes = (options.sparse ? sparseCollector : denseCollector)(rows, atoms.rows);
    const perPart = Math.ceil(NUMBERS_PER_PART / (atoms.rows + atoms.columns));
    const count = Math.ceil(rows / perPart);
    const parts: (Measures & Record<"iterations" | "unconverged", number>)[] = [];
    let done = 0;
    await runLimited(count, 2, async (i) => {
      options.signal?.throwIfAborted();
      const part = partOfBatch({ ...batch, room: codes.room }, i * perPart, perPart);
      const coded = await coder.code(part, { codes: true, estimates: true, prefersSummary: true });
      for (const piece of coded.summary?.pieces ?? [{ firstRow: 0, values: coded.codes as Float32Array }])
        codes.add({ ...piece, firstRow: i * perPart + piece.firstRow });
      parts[i] = {
        ...measure(part, coded, penalty),
        iterations: coded.iterations,
        unconverged: coded.unconverged,
      };
      options.onProgress?.(++done / count);
    });
    const total = (key: keyof (typeof parts)[number]): number =>
      parts.reduce((sum, part) => sum + part[key], 0);
    return {
      codes: codes.finish(),
      penalty: spec.name,
      lambda,
      solver: coder.solver,
      objective: (total("squaredResidual") / 2 + lambda * total("penalty")) / rows,
      squaredResidual: total("squaredResidual") / rows,
      nonZeros: total("nonZeros") / rows,
      iterations: total("iterations") / rows,
      converged: total("unconverged") === 0,
      unconverged: total("unconverged"),
    };
  });
}

/** Writes a matrix as codes times atoms, under the constraints of one of several classical models. */
import { type Backend, withBackend } from "../../src/backend/backend.js";
import { exactCodesOn } from "../../src/backend/pool-exact-coding.js";
import { checkChoice, checkInteger, checkNonNegative } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { checkFiniteMatrix, type Matrix, type MatrixLike, toMatrix } from "../../src/core/matrix.js";
import { dot, sum, sumAbs } from "../../src/core/numbers.js";
import { checkOptions } from "../../src/core/options.js";
import { MAX_ATOMS } from "../../src/learning/dictionary.js";
import { type Ball, checkBall } from "../../src/penalties/projection.js";
import type { ExactCodes } from "../../src/solvers/coding/exact-codes.js";
import { type CodingProblem, withoutMissing } from "../../src/solvers/coding/options.js";
import type { SparseCodes } from "../../src/solvers/coding/session.js";
import type { Watch } from "../watch.js";
import { findArchetypes } from "./archetypal.js";
import { learnOnline, startOnline } from "./online.js";

export const FACTORISATIONS = ["dictionary", "nmf", "nnsc", "sparse-pca", "archetypes"] as const;

/** The options of {@link factorise}. */
export interface FactoriseOptions extends Watch {
  /** The model. The default is "dictionary", which has sparse codes and atoms of length at most 1. */
  method?: (typeof FACTORISATIONS)[number];
  /** The number of atoms, or a matrix of atoms to start from. */
  atoms: number | MatrixLike;
  /** The weight of the codes' ℓ1 norm. The default follows the size of the rows, and "nmf" has none. */
  lambda?: number;
  /** A matrix of the data's shape, with 0 where an entry is missing. */
  mask?: MatrixLike;
  /** Each atom d keeps ‖d‖² + atomL1·‖d‖₁ + atomFusion·Σ|d_{j+1} − d_j| at most 1. For "sparse-pca" the default is 0.3. */
  atomL1?: number;
  atomFusion?: number;
  /** For "archetypes", a residual longer than this counts by its length and not by its square. */
  huber?: number;
  /** The number of steps. The default is 50 for "archetypes", and 200 to 600 for the others. */
  steps?: number;
  /** The rows in one step. The default is 512. */
  batchSize?: number;
  seed?: number;
  /** The threads to run on, from `openBackend`. Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /** Called with a warning if the data does not suit the model. The default is `console.warn`. */
  onWarning?: (message: string) => void;
}

/** The result of {@link factorise}. The data is near `codes` times `atoms`, and the figures are means over its rows. */
export interface Factorisation {
  readonly atoms: Matrix;
  readonly codes: SparseCodes;
  /** For "archetypes", each one's weights on the rows of the data. */
  readonly mixtures?: SparseCodes;
  readonly lambda: number;
  readonly nonNegative: boolean;
  readonly objective: number;
  readonly squaredResidual: number;
  readonly steps: number;
}

/** The default λ is this multiple of a typical entry. For 64 numbers of length 1 together, that is 0.15. */
const USUAL_LAMBDA = 1.2;
/** The share of the sum of squares that column means may hold before sparse PCA warns. */
const UNCENTRED = 0.1;

function startOf(atoms: FactoriseOptions["atoms"], columns: number): number | Matrix {
  if (typeof atoms !== "object") return checkInteger("The number of atoms", atoms, 1, MAX_ATOMS);
  const start = toMatrix("the atoms", atoms);
  checkFiniteMatrix("the atoms", start);
  checkInteger("The number of atoms", start.rows, 1, MAX_ATOMS);
  if (start.columns === columns) return start;
  throw new InputError(`The rows have ${columns} numbers each, but the atoms have ${start.columns}.`);
}

function checkSuits(options: FactoriseOptions, { rows, columns, data }: Matrix, mask?: Matrix): void {
  const { method = "dictionary", onWarning = console.warn } = options;
  const foreign = {
    archetypes: ["lambda", "mask", "atomL1", "atomFusion", "batchSize"] as const,
    nmf: ["lambda", "huber"] as const,
    other: ["huber"] as const,
  }[method === "archetypes" || method === "nmf" ? method : "other"].find(
    (name) => options[name] !== undefined,
  );
  if (foreign) throw new InputError(`The option ${foreign} does not go with the method ${method}.`);
  if (options.huber !== undefined && checkNonNegative("huber", options.huber) === 0)
    throw new InputError("huber must be above 0.");
  const negative = method === "nmf" || method === "nnsc" ? data.findIndex((value) => value < 0) : -1;
  if (negative >= 0)
    throw new InputError(
      `Row ${Math.floor(negative / columns)}, column ${negative % columns} (counting from 0) is ${data[negative]}, but ${method} needs data with no negative entry.`,
    );
  if (method !== "sparse-pca" && !mask) return;
  const [totals, counts] = [new Float64Array(columns), new Float64Array(columns)];
  for (let at = 0; at < data.length; at++) {
    totals[at % columns] += data[at];
    counts[at % columns] += mask?.data[at] ?? 1;
  }
  if (counts.includes(0))
    throw new InputError(`Column ${counts.indexOf(0)} (counting from 0) has no known entry.`);
  const ofMeans = sum(totals.map((total, j) => total ** 2 / counts[j])) / dot(data, data);
  if (method === "sparse-pca" && ofMeans > UNCENTRED + 3 / rows)
    onWarning(
      `The columns' means hold ${Math.round(100 * ofMeans)}% of the sum of squares. Subtract them first, or the atoms will describe them.`,
    );
}

/** Finds atoms and codes whose product is near a matrix: a dictionary, NMF, sparse PCA or archetypes, in float64. */
export async function factorise(data: MatrixLike, options: FactoriseOptions): Promise<Factorisation> {
  checkOptions("factorise", options, [
    "method",
    "atoms",
    "lambda",
    "mask",
    "atomL1",
    "atomFusion",
    "huber",
    "steps",
    "batchSize",
    "seed",
    "backend",
    "signal",
    "onProgress",
    "onWarning",
  ]);
  const method = checkChoice("method", options.method ?? "dictionary", FACTORISATIONS);
  const { signals, mask } = withoutMissing(toMatrix("the data", data), options.mask);
  checkFiniteMatrix("the data", signals);
  checkSuits(options, signals, mask);
  const { rows, columns } = signals;
  const { signal, onProgress, huber } = options;
  const start = startOf(options.atoms, columns);
  const seed = checkInteger("seed", options.seed ?? 0, 0, 2 ** 32 - 1);
  const batchSize = checkInteger("batchSize", options.batchSize ?? 512, 1);
  const usualSteps =
    method === "archetypes" ? 50 : Math.min(600, Math.max(200, Math.ceil((20 * rows) / batchSize)));
  const steps = checkInteger("steps", options.steps ?? usualSteps, 1);
  if (method === "archetypes") {
    return withBackend(options.backend, async ({ pool }) => ({
      ...(await findArchetypes(pool, signals, start, { steps, seed, huber, signal, onProgress })),
      lambda: 0,
      nonNegative: true,
    }));
  }
  const nonNegative = method === "nmf" || method === "nnsc";
  const typical = Math.sqrt(dot(signals.data, signals.data) / (mask ? sum(mask.data) : rows * columns));
  const lambda = checkNonNegative(
    "lambda",
    options.lambda ?? (method === "nmf" ? 0 : USUAL_LAMBDA * typical * Math.min(1, Math.sqrt(columns) / 8)),
  );
  const l1 = checkNonNegative("atomL1", options.atomL1 ?? (method === "sparse-pca" ? 0.3 : 0));
  const ball: Ball = checkBall({
    squares: 1,
    l1,
    fusion: checkNonNegative("atomFusion", options.atomFusion ?? 0),
    nonNegative,
  });
  if (lambda === 0 && (l1 > 0 || ball.fusion))
    throw new InputError(
      "With no λ on the codes, the atoms could shrink into any ball. Give a λ above 0, or use nnsc in place of nmf.",
    );
  return withBackend(options.backend, async ({ pool }) => {
    const codeAll = (problem: Pick<CodingProblem, "signals" | "atoms" | "mask">): Promise<ExactCodes> =>
      exactCodesOn(pool, { ...problem, method: "lars", lambda, nonNegative }, { signal });
    const code = async (batch: Matrix, atoms: Matrix, known?: Matrix): Promise<SparseCodes> =>
      (await codeAll({ signals: batch, atoms, mask: known })).codes;
    const settings = { code, ball, mask, batchSize, steps, seed, signal, onProgress };
    const { atoms } = await learnOnline(signals, startOnline(signals, start, ball, seed), settings);
    const { codes, squaredResidual } = await codeAll({ signals, atoms, mask });
    const objective = (squaredResidual / 2 + lambda * sumAbs(codes.values)) / rows;
    return { atoms, codes, lambda, nonNegative, objective, squaredResidual: squaredResidual / rows, steps };
  });
}

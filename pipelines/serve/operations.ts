/** What a client may ask for. Most operations are a function of the library, with its options as they are. */
import type { Backend } from "../../src/backend/backend.js";
import { exactCodesOn } from "../../src/backend/pool-exact-coding.js";
import { checkNonNegative } from "../../src/core/checks.js";
import type { Image } from "../../src/core/image.js";
import { checkFiniteMatrix, type Matrix } from "../../src/core/matrix.js";
import { blockOf } from "../../src/core/numbers.js";
import { checkOptions } from "../../src/core/options.js";
import type { Dictionary } from "../../src/learning/dictionary.js";
import type { PenaltyName } from "../../src/penalties/catalogue.js";
import { type Ball, checkBall, projectInPlace, projectOnSimplex } from "../../src/penalties/projection.js";
import { solveCoding } from "../../src/solvers/coding/exact-codes.js";
import {
  CODING_OPTIONS,
  codingProblemOf,
  type ExactCodingOptions,
} from "../../src/solvers/coding/options.js";
import { jsonOfStructure } from "../../src/structure/json.js";
import { denoise } from "../checked-denoise.js";
import type { DenoiseOptions } from "../denoise/denoise.js";
import { type FactoriseOptions, factorise } from "../factorise/factorise.js";
import { type FitOptions, fit } from "../fit/fit.js";
import { type EncodeOptions, encode } from "../learn/encode.js";
import { type LearnOptions, learn } from "../learn/learn.js";
import { penaltyOfSent, type SentPenalty, type SentStructure, structureOf } from "./penalties.js";
import { type SolveRequest, solve } from "./solve.js";
import { type TrainRequest, train } from "./train.js";

export interface Context {
  readonly backend: Backend;
  onWarning(message: string): void;
}

type Sent<T> = Omit<T, "structure"> & { readonly structure?: SentStructure };
type Operation = (request: never, context: Context) => object | Promise<object>;

function revived<T extends { penalty?: PenaltyName }>(
  sent: Sent<T>,
  size: number,
  { onWarning }: Context,
): T {
  const { structure, penalty } = sent as Sent<{ penalty?: PenaltyName }>;
  return { ...sent, structure: structureOf(structure, size, penalty, onWarning) } as unknown as T;
}

function dictionaryOf(sent: Sent<Dictionary>, context: Context): Dictionary {
  return revived(sent, sent.atoms.rows, context);
}

function forEachRow(rows: Matrix, change: (row: Float64Array, i: number) => void): Matrix {
  checkFiniteMatrix("the signals", rows);
  for (let i = 0; i < rows.rows; i++) change(blockOf(rows.data, i, rows.columns), i);
  return rows;
}

interface ProxRequest {
  readonly rows: Matrix;
  readonly penalty: SentPenalty;
  readonly lambda: number;
  /** Whether to return the penalty of each result. */
  readonly measures?: boolean;
}

interface CodesRequest {
  readonly signals: Matrix;
  readonly atoms: Matrix;
  readonly options: ExactCodingOptions;
  readonly energies?: Float64Array;
  /** The number of kinks of the first signal's path to return. */
  readonly kinks?: number;
}

export const OPERATIONS: Record<string, Operation> = {
  prox({ rows, penalty: sent, lambda, measures }: ProxRequest, { onWarning }) {
    const penalty = penaltyOfSent(sent, rows.columns, onWarning);
    const values = new Float64Array(measures ? rows.rows : 0);
    forEachRow(rows, (row, i) => {
      penalty.prox(row, lambda, row);
      if (measures) values[i] = penalty.value(row);
    });
    return { rows, values };
  },

  project({ rows, ball, total }: { rows: Matrix; ball?: Ball; total: number }) {
    if (ball) checkBall(ball);
    else checkNonNegative("radius", total);
    return forEachRow(rows, (row) =>
      ball ? projectInPlace(row, ball) : row.set(projectOnSimplex(row, total)),
    );
  },

  async codes({ signals, atoms, options, energies, kinks }: CodesRequest, { backend, onWarning }) {
    checkOptions("exact coding", options, ["method", ...CODING_OPTIONS]);
    const problem = codingProblemOf(signals, atoms, options);
    const trace = kinks
      ? { rows: kinks, columns: atoms.rows, data: new Float64Array(kinks * atoms.rows) }
      : undefined;
    const found =
      trace || energies
        ? solveCoding({ ...problem, trace, energies })
        : await exactCodesOn(backend.pool, problem);
    if (found.unconverged > 0)
      onWarning(
        `${found.unconverged} of ${signals.rows} signals ran out of iterations, or cannot meet the bound on the error.`,
      );
    return { ...found, trace };
  },

  denoise(
    {
      image,
      options,
    }: { image: Image; options: DenoiseOptions & { dictionary?: Sent<Dictionary> | "self" } },
    context,
  ) {
    const dictionary =
      typeof options.dictionary === "object" ? dictionaryOf(options.dictionary, context) : options.dictionary;
    return denoise(image, { ...options, dictionary, ...context });
  },

  async encode(
    request: { signals: Matrix; dictionary: Sent<Dictionary>; options: Sent<EncodeOptions> },
    context,
  ) {
    const dictionary = dictionaryOf(request.dictionary, context);
    const options = revived<EncodeOptions>(request.options, dictionary.atoms.rows, context);
    const found = await encode(request.signals, dictionary, { ...options, backend: context.backend });
    if (!found.converged)
      context.onWarning(`${found.unconverged} of ${found.codes.rows} signals did not converge.`);
    return found;
  },

  async learn({ data, options }: { data: Matrix | Image[]; options: Sent<LearnOptions> }, context) {
    const given = revived<LearnOptions>(options, options.atoms ?? 0, context);
    const { structure, ...learned } = await learn(data, { ...given, backend: context.backend });
    return { ...learned, structure: structure && jsonOfStructure(structure) };
  },

  factorise: ({ data, options }: { data: Matrix; options: FactoriseOptions }, context) =>
    factorise(data, { ...options, ...context }),

  async fit(options: Sent<FitOptions> & { x: Matrix }, context) {
    const { model, converged, iterations, gap } = await fit({
      ...revived<FitOptions>(options, options.x.columns, context),
      ...context,
    });
    const { coefficients, intercepts, lambda } = model;
    return { coefficients, intercepts, lambda, converged, iterations, gap };
  },

  solve: (request: SolveRequest, { onWarning }) => solve(request, onWarning),

  train: (request: TrainRequest, { backend, onWarning }) => train(request, backend, onWarning),
};

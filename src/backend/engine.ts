/**
 * The batch tier's contract: coarse float32 operations on many signals at once. An engine takes ownership
 * of the arrays of samples that it is given, and may return them with the result inside.
 */

import type { FloatMatrix } from "../core/matrix.js";
import type { Denoiser } from "../learning/denoiser.js";
import type { LossKernel } from "../losses/loss.js";
import type { WaveletName } from "../transforms/wavelet.js";
import type { Batch, Coded, CodingModel } from "./coding.js";
import type { PixelFilter, PixelTile } from "./filter-plan.js";
import type { BlockSurvey, LeasedImage, SpikeRules, SurveyRules } from "./noise-survey.js";
import type { OnlineRun, OnlineState } from "./online-steps.js";
import type { GroupShrinkage, PatchGrid, PatchPass, Planes, Shrinkage, Signals } from "./operands.js";
import type { Slab, StackPass } from "./stacks.js";
import type { Examples, Trainee } from "./unrolled/operations.js";

export * from "./operands.js";

export interface WaveletBasis {
  readonly wavelet: WaveletName;
  readonly levels: number;
}

/** Shrinks the details of the periodic transform at each cyclic shift, and averages the results. */
export interface WaveletFilter extends WaveletBasis {
  /** Its tree, if any, is `quadTree(levels)`, and applies below each coarsest detail. */
  readonly shrinkage: Shrinkage;
  readonly shifts: readonly (readonly [x: number, y: number])[];
}

/** A loss of the predictions of a dense design. Responses lie end to end, in targets and coefficients alike. */
export interface GradientModel {
  readonly rows: number;
  readonly columns: number;
  readonly responses: number;
  readonly kind: LossKernel["kind"];
  readonly targets: Float32Array;
  readonly weights: Float32Array;
  /** Some columns of the design, one after another. */
  block(first: number, count: number): Float32Array;
}

export interface Engine {
  /** Xᵀ∇f(X·w). The CPU engine gives undefined, since the solvers' own float64 SIMD products serve it better. */
  gradient(w: Float32Array, model: GradientModel): Promise<Float32Array | undefined>;
  prox(signals: Signals, shrinkage: Shrinkage): Promise<Float32Array>;
  /** An estimate of each signal's prox, or undefined, which the CPU engine always gives. The signals stay the caller's. */
  sweepGroups(signals: Signals, shrinkage: GroupShrinkage): Promise<Float32Array | undefined>;
  /** Each signal, as a row, times the matrix. The signals stay the caller's. */
  multiply(signals: Signals, matrix: FloatMatrix): Promise<Float32Array>;
  /** The batch stays the caller's. */
  code(batch: Batch, model: CodingModel): Promise<Coded>;
  /** Gives undefined, as the CPU engine always does, if the caller must take the steps one by one. */
  learnOnline(state: OnlineState, run: OnlineRun): Promise<OnlineState | undefined>;
  /** Pixels that no patch covers come back as 0. */
  filterPatches(planes: Planes, passes: readonly PatchPass[]): Promise<Float32Array[]>;
  /** For each plane, the DCT coefficients of its patches, one patch after another, row by row. */
  analysePatches(planes: Planes, grid: PatchGrid): Promise<Float32Array[]>;
  /** The inverse of `analysePatches`, with a plain average. `data` holds each plane's coefficients. */
  synthesisePatches(coefficients: Planes, grid: PatchGrid): Promise<Float32Array[]>;
  /** The planes are those of one tile, and share their matches. Pixels that no patch covers stay as they are. */
  filterStacks(planes: Slab, passes: readonly StackPass[]): Promise<Float32Array[]>;
  /** Returns false, as the CPU engine always does, if the caller must filter the tile as planes. */
  filterPixels(tile: PixelTile, filter: PixelFilter): Promise<boolean>;
  /** Gives undefined, as the CPU engine always does, if the caller must measure the blocks. */
  surveyBlocks(image: LeasedImage, rules: SurveyRules): Promise<BlockSurvey | undefined>;
  /** The places of the suspects in order, with perhaps a few near misses. Undefined likewise. */
  findSuspects(image: LeasedImage, rules: SpikeRules): Promise<number[] | undefined>;
  /** Runs a trained denoiser on tiles whose sides are multiples of 4, and which wrap round at their edges. */
  unroll(planes: Planes, denoiser: Denoiser): Promise<Float32Array[]>;
  /** The gradient of half the weighted squared error in the denoiser's weights, followed by that error. */
  unrolledGradient(examples: Examples, trainee: Trainee): Promise<Float32Array>;
  /** `taps` is a square of odd side, row by row. Past an edge, the nearest pixel repeats. */
  convolve(planes: Planes, taps: Float32Array): Promise<Float32Array[]>;
  filterWavelets(planes: Planes, filter: WaveletFilter): Promise<Float32Array[]>;
  analyseWavelets(planes: Planes, basis: WaveletBasis): Promise<Float32Array[]>;
  synthesiseWavelets(coefficients: Planes, basis: WaveletBasis): Promise<Float32Array[]>;
}

/** Builds an engine whose every operation goes through `call`, as wrappers and proxies need. */
export function engineFrom(
  call: (operation: keyof Engine, input: never, settings: never) => Promise<unknown>,
): Engine {
  const operations = [
    "gradient",
    "prox",
    "sweepGroups",
    "multiply",
    "code",
    "learnOnline",
    "filterPatches",
    "analysePatches",
    "synthesisePatches",
    "filterStacks",
    "filterPixels",
    "surveyBlocks",
    "findSuspects",
    "unroll",
    "unrolledGradient",
    "convolve",
    "filterWavelets",
    "analyseWavelets",
    "synthesiseWavelets",
  ] as const satisfies (keyof Engine)[];
  const entries = operations.map((name) => [
    name,
    (input: never, settings: never) => call(name, input, settings),
  ]);
  return Object.fromEntries(entries);
}

/**
 * Background subtraction, as in Mairal et al. 2011, section 5.4. A frame y is a sparse combination of training
 * frames X plus a foreground e, which minimise ½‖y − Xw − e‖² + λ‖w‖₁ + λ(‖e‖₁ + Ω(e)). It alternates LARS in w
 * with the prox in e.
 */
import { checkChoice, checkNonNegative } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { checkImage, colourChannels, describeShape, type Image, rangeOf } from "../../src/core/image.js";
import { addScaled, dot, extrapolate, squaredDistance, sumAbs } from "../../src/core/numbers.js";
import { designOfColumns } from "../../src/designs/dense.js";
import { type Design, readColumn } from "../../src/designs/design.js";
import type { Penalty } from "../../src/penalties/penalty.js";
import { followLasso } from "../../src/solvers/lars.js";
import { BACKGROUND_PENALTIES, type BackgroundPenalty, foregroundPenalty } from "./penalties.js";

/** The options of a {@link BackgroundModel}. */
export interface BackgroundOptions {
  /** "overlap-linf", the default, is all 3 × 3 squares; "group-linf" is squares that do not overlap; "l1" is none. */
  penalty?: BackgroundPenalty;
  /** For pixels from 0 to 1. The default is set by how much the training frames vary. */
  lambda?: number;
}

/** A frame's foreground and background. */
export interface Separation {
  /** 255 on the foreground, and 0 elsewhere. */
  readonly mask: Image;
  /** X·w, in float32 with white as 1. */
  readonly background: Image;
  readonly objective: number;
  readonly iterations: number;
  readonly converged: boolean;
}

/** The training frames are held in float64. */
export const MOST_TRAINING_SAMPLES = 2 ** 27;
const [TOLERANCE, MOST_ALTERNATIONS] = [2e-4, 100];
/** The default λ is this much above the one that finds so large a share of a training frame to be foreground. */
const [MARGIN, FALSE_SHARE] = [1.1, 0.001];
const TRIAL_FRAMES = 3;
/** Two levels of an 8-bit frame. */
const LEAST_LAMBDA = 2 / 255;

/** Finds the foreground in the frames of a fixed camera. */
export class BackgroundModel {
  readonly lambda: number;
  readonly #shape: Omit<Image, "data">;
  readonly #design: Design;
  readonly #lengths: Float64Array;
  readonly #penalty: Penalty;
  /** The columns of XᵀX that LARS has asked for. */
  readonly #gram = new Map<number, Float64Array>();

  /** The frames show the scene with no foreground, from a camera that does not move. */
  constructor(frames: readonly Image[], { penalty = "overlap-linf", lambda }: BackgroundOptions = {}) {
    if (frames.length === 0)
      throw new InputError("Background subtraction needs at least one training frame.");
    const { width, height } = frames[0];
    const channels = colourChannels(frames[0]);
    const samples = width * height * channels;
    if (samples * frames.length > MOST_TRAINING_SAMPLES)
      throw new InputError(
        `${frames.length} training frames of ${samples} samples are past the limit of ${MOST_TRAINING_SAMPLES} in all. Use fewer or smaller ones.`,
      );
    this.#shape = { width, height, channels };
    this.#penalty = foregroundPenalty(
      checkChoice("penalty", penalty, BACKGROUND_PENALTIES),
      width,
      height,
      channels,
    );
    this.#lengths = new Float64Array(frames.length);
    this.#design = designOfColumns(samples, frames.length, (j, column) => {
      this.#read(frames[j], column);
      this.#lengths[j] = Math.sqrt(dot(column, column));
      for (let i = 0; i < samples; i++) column[i] /= this.#lengths[j] || 1;
    });
    this.lambda = lambda === undefined ? this.#usualLambda() : checkNonNegative("lambda", lambda);
  }

  /** Separates one frame, which has the shape of the training frames. */
  subtract(frame: Image): Separation {
    const { lambda } = this;
    const y = this.#read(frame, new Float64Array(this.#design.rows));
    const [fitted, point, rest] = [0, 1, 2].map(() => new Float64Array(y.length));
    let foreground: Float64Array = new Float64Array(y.length);
    let [objective, iterations, age, converged] = [Infinity, 0, 0, false];
    // Each round is a proximal gradient step in e, so it takes FISTA's momentum.
    while (!converged && iterations++ < MOST_ALTERNATIONS) {
      const w = this.#explain(addScaled(y, -1, point, rest), lambda, fitted);
      const next = this.#penalty.prox(addScaled(y, -1, fitted, rest), lambda);
      const value = squaredDistance(rest, next) / 2 + lambda * (sumAbs(w) + this.#penalty.value(next));
      converged = squaredDistance(next, point) <= TOLERANCE ** 2 * dot(y, y);
      age = value > objective ? 0 : age + 1;
      extrapolate(next, Math.max(0, age - 1) / (age + 2), foreground, point);
      [foreground, objective] = [next, value];
    }
    const background = { ...this.#shape, data: new Float32Array(fitted), range: 1 };
    return {
      mask: this.#maskOf(foreground),
      background,
      objective,
      iterations: Math.min(iterations, MOST_ALTERNATIONS),
      converged,
    };
  }

  #read(frame: Image, out: Float64Array): Float64Array {
    checkImage(frame);
    const { width, height, channels } = this.#shape;
    if (frame.width !== width || frame.height !== height || colourChannels(frame) !== channels)
      throw new InputError(
        `A frame is ${describeShape(frame)}, but the first training frame is ${describeShape({ ...frame, ...this.#shape })}.`,
      );
    const scale = 1 / rangeOf(frame);
    for (let i = 0; i < width * height; i++)
      for (let c = 0; c < channels; c++) out[i * channels + c] = scale * frame.data[i * frame.channels + c];
    return out;
  }

  #correlate(vector: Float64Array): Float64Array {
    const out = new Float64Array(this.#design.columns);
    this.#design.multiplyTransposed(vector, out);
    return out;
  }

  /** The lasso of a target on the frames that are not barred. X·w goes to `fitted`. */
  #explain(
    target: Float64Array,
    lambda: number,
    fitted: Float64Array,
    isBarred: (j: number) => boolean = () => false,
  ): Float64Array {
    const design = this.#design;
    const hide = (values: Float64Array): Float64Array => values.map((value, j) => (isBarred(j) ? 0 : value));
    const column = (j: number): Float64Array => {
      if (!this.#gram.has(j)) this.#gram.set(j, this.#correlate(readColumn(design, j, fitted)));
      return hide(this.#gram.get(j) as Float64Array);
    };
    const { coefficients } = followLasso(
      { correlations: hide(this.#correlate(target)), rank: Math.min(design.rows, design.columns), column },
      lambda,
      false,
    );
    design.multiply(coefficients, fitted);
    return coefficients;
  }

  #maskOf(foreground: Float64Array): Image {
    const { width, height, channels } = this.#shape;
    const data = new Uint8Array(width * height);
    for (let i = 0; i < foreground.length; i++) if (foreground[i] !== 0) data[Math.floor(i / channels)] = 255;
    return { width, height, channels: 1, data };
  }

  /** Treats a few training frames as new, without the frames next to them in time, which would explain too much. */
  #usualLambda(): number {
    const { rows, columns } = this.#design;
    const trials = Math.min(TRIAL_FRAMES, columns);
    let lambda = LEAST_LAMBDA / MARGIN;
    for (let trial = 0; trial < trials && columns > 1; trial++) {
      const frame = Math.floor(((trial + 0.5) * columns) / trials);
      const y = readColumn(this.#design, frame, new Float64Array(rows)).map(
        (value) => value * this.#lengths[frame],
      );
      const residual = new Float64Array(rows);
      this.#explain(y, this.#lengths[frame] / 1000, residual, (j) => Math.abs(j - frame) <= columns / 20);
      addScaled(y, -1, residual, residual);
      const isTooLow = (candidate: number): boolean => {
        const { data } = this.#maskOf(this.#penalty.prox(residual, candidate));
        return data.filter(Boolean).length > FALSE_SHARE * data.length;
      };
      if (trial > 0 && !isTooLow(lambda)) continue;
      // From above, where little is left and the flow is quick.
      let candidate = 1;
      while (candidate > lambda && !isTooLow(candidate)) candidate /= 2 ** 0.25;
      lambda = Math.max(lambda, candidate);
    }
    return MARGIN * lambda;
  }
}

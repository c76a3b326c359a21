/** The default λ: above the noise, and above the least one that finds next to nothing in held-out training frames. */
import { addScaled, maxAbs, median } from "../../src/core/numbers.js";
import { clamp } from "../../src/transforms/grid.js";
import { evenlySpaced, noiseOf } from "./frames.js";
import { shareOf, supportOf } from "./masks.js";
import { erase } from "./objects.js";
import type { ForegroundPenalty } from "./penalties.js";
import type { Comparison, Scene } from "./scene.js";
import type { Training } from "./training.js";

/** The default λ is this much above the one that finds so large a share of most trial frames to be foreground. */
const [MARGIN, FALSE_SHARE] = [1.65, 0.003];
/** λ is costly past this share of the contrast and, as a blank wall has none, past this many times the noise. */
const [COSTLY_SHARE, COSTLY_SIGMAS] = [0.15, 6];
/** The margin shrinks as far as this to keep λ from being costly. */
const SLIM_MARGIN = 1.1;
/** Noise is steadier than a scene, and needs less of a margin. The flow is slow on it any further down. */
const NOISE_MARGIN = 1.2;
const TRIAL_FRAMES = 5;
/** A frame is noisier than the training frames from this many times their noise. */
const NOISIER = 1.15;
/** The search for λ ends within this factor. */
const PRECISION = 1.06;

/** The λ past which ordinary objects start to lose parts. */
export function costlyLambda(scene: Scene, training: Training): number {
  return Math.max(COSTLY_SHARE * scene.contrast, COSTLY_SIGMAS * training.noise, 4 * scene.faintest);
}

/** The σ of a frame's noise if it is well above that of the training frames, and otherwise 0. */
export function extraNoise(frame: Comparison, scene: Scene, training: Training, place: number): number {
  if (frame.noise <= NOISIER * training.noise) return 0;
  // A slight blur looks like noise until the model has explained it.
  const [target, rest] = [frame.least.slice(), new Float64Array(frame.least.length)];
  erase(frame.objects, target);
  training.explain(target, training.length / 1000, place, rest);
  for (let i = 0; i < rest.length; i++) rest[i] = target[i] === 0 ? 0 : target[i] - rest[i];
  const noise = Math.min(frame.noise, noiseOf(rest, scene.shape));
  return noise > NOISIER * training.noise ? noise : 0;
}

/** What the other training frames cannot explain of one, and bounds on the least λ that is not too low for it. */
interface Trial {
  readonly residual: Float64Array;
  low: number;
  high: number;
}

function holdOut(training: Training, place: number): Trial {
  const residual = training.differenceAt(place);
  // The scene is halfway between two frames, so each would explain the other exactly. What counts is how they differ.
  if (training.objectShares.length === 2)
    return { residual: addScaled(residual, 1, residual, residual), low: 0, high: maxAbs(residual) };
  const fitted = new Float64Array(residual.length);
  training.explain(residual, training.length / 1000, place, fitted);
  return { residual: addScaled(residual, -1, fitted, residual), low: 0, high: maxAbs(residual) };
}

/** The least λ from `least` up that is not too low. It searches from above, where the flow is quick. */
function search(least: number, start: number, isTooLow: (lambda: number) => boolean): number {
  let [below, above] = [Math.max(least, start / 2), start];
  while (!isTooLow(below)) {
    if (below === least) return least;
    [below, above] = [Math.max(least, below / 2), below];
  }
  while (above > PRECISION * below) {
    const middle = Math.sqrt(below * above);
    if (isTooLow(middle)) below = middle;
    else above = middle;
  }
  return below;
}

export function usualLambda(
  scene: Scene,
  training: Training,
  { penalty, lambdaForNoise }: ForegroundPenalty,
): number {
  const { channels } = scene.shape;
  const shares = training.objectShares;
  const least = Math.max(scene.faintest, lambdaForNoise(training.noise));
  if (shares.length === 1) return least;
  // What is left of an object would pass for the scene's own variation, so the trials are of the emptier frames.
  const usual = Math.max(0.01, median(shares));
  const emptier = [...shares.keys()].filter((place) => shares[place] <= usual);
  const trials = evenlySpaced(emptier, TRIAL_FRAMES).map((place) => holdOut(training, place));
  const foreground = new Float64Array(scene.values.length);
  const fails = (trial: Trial, lambda: number): boolean => {
    if (lambda > trial.low && lambda < trial.high) {
      const share = shareOf(supportOf(penalty.prox(trial.residual, lambda, foreground), channels));
      trial[share > FALSE_SHARE ? "low" : "high"] = lambda;
    }
    return lambda <= trial.low;
  };
  // A majority decides, since one frame may hold a gust of wind or a faint object.
  const enough = Math.ceil(trials.length / 2);
  const isTooLow = (lambda: number): boolean => {
    let failed = 0;
    for (let k = 0; failed < enough && failed + trials.length - k >= enough; k++)
      if (fails(trials[k], lambda)) failed++;
    return failed >= enough;
  };
  const lowest = least / NOISE_MARGIN;
  const found = search(lowest, median(trials.map(({ high }) => high)) / 2, isTooLow);
  if (found <= lowest) return least;
  return Math.max(least, clamp(costlyLambda(scene, training), SLIM_MARGIN * found, MARGIN * found));
}

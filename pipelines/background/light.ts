/**
 * The gain and offset for which frame ≈ gain · scene + offset, from pairs of levels of which many may be foreground.
 * Lines through two pairs compete for the most pairs close to them, and least squares refines the winner.
 */
import { cappedSum, quantile } from "../../src/transforms/robust.js";

export interface Light {
  readonly gain: number;
  readonly offset: number;
}

/** The mean levels of the same blocks, in the scene and in the frame. */
export interface Levels {
  readonly scene: Float64Array;
  readonly frame: Float64Array;
}

const UNCHANGED: Light = { gain: 1, offset: 0 };
const TRIAL_LINES = 20;
/** A gain near zero would explain any blank frame, so the gain stays within this factor of 1. */
const MOST_GAIN = 8;
/** For normal errors, 3σ is this many times their lower quartile. */
const QUARTILES = 9.4;

const isPlausible = ({ gain }: Light): boolean => gain >= 1 / MOST_GAIN && gain <= MOST_GAIN;

/** A low gain shrinks every error, and earns nothing by that. */
function errorsOf({ scene, frame }: Levels, { gain, offset }: Light, out: Float64Array): Float64Array {
  const scale = 1 / Math.min(1, gain);
  for (let i = 0; i < out.length; i++) out[i] = scale * Math.abs(frame[i] - gain * scene[i] - offset);
  return out;
}

function trialLines({ scene, frame }: Levels): Light[] {
  const differences = frame.map((level, i) => level - scene[i]);
  const lines = [UNCHANGED, { gain: 1, offset: quantile(differences, 0.5) }];
  for (let k = 1; k <= TRIAL_LINES; k++) {
    // Multiples of irrational numbers scatter the pairs with no random numbers.
    const i = Math.floor(((k * Math.SQRT2) % 1) * scene.length);
    const j = Math.floor(((k * Math.E) % 1) * scene.length);
    const gain = (frame[i] - frame[j]) / (scene[i] - scene[j]);
    lines.push({ gain, offset: frame[i] - gain * scene[i] });
  }
  return lines.filter(isPlausible);
}

/** Least squares on the pairs whose errors are within the limit. `spread` is that of their levels in the scene. */
function fitClose(
  { scene, frame }: Levels,
  errors: Float64Array,
  limit: number,
): Light & { count: number; spread: number } {
  let [count, x, y, xx, xy, yy] = [0, 0, 0, 0, 0, 0];
  for (let i = 0; i < errors.length; i++) {
    if (errors[i] > limit) continue;
    const dx = scene[i] - x;
    const dy = frame[i] - y;
    x += dx / ++count;
    y += dy / count;
    xx += dx * (scene[i] - x);
    xy += dx * (frame[i] - y);
    yy += dy * (frame[i] - y);
  }
  // Where the scene is blank, the slope would be that of its noise.
  const gain = xy * xy > 0.8 * xx * yy && isPlausible({ gain: xy / xx, offset: 0 }) ? xy / xx : 1;
  return { gain, offset: y - gain * x, count, spread: Math.sqrt(xx / count) };
}

/** Errors below `negligible` are always close. */
export function fitLight(levels: Levels, negligible: number): Light {
  const errors = new Float64Array(levels.scene.length);
  if (errors.length < 8) return UNCHANGED;
  const lines = trialLines(levels);
  const quartile = Math.min(...lines.map((line) => quantile(errorsOf(levels, line, errors), 0.25)));
  const limit = Math.max(negligible, QUARTILES * quartile);
  const costs = lines.map((line) => cappedSum(errorsOf(levels, line, errors), limit));
  const refine = (line: Light): ReturnType<typeof fitClose> =>
    fitClose(levels, errorsOf(levels, line, errors), limit);
  const best = refine(refine(refine(lines[costs.indexOf(Math.min(...costs))])));
  // If a good part of the scene, dark and bright alike, is just as it was, then the rest is a large object.
  const same = refine(UNCHANGED);
  const isSame =
    same.count > 0.4 * best.count &&
    same.spread > 0.5 * best.spread &&
    Math.abs(best.gain - 1) * best.spread < limit &&
    Math.abs(best.offset) > 4 * limit &&
    Math.abs(same.offset) < limit;
  const { gain, offset } = isSame ? same : best;
  return { gain, offset };
}

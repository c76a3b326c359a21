/** Says when a model or a mask is likely to be wrong, and what to do about it. */
import type { Shape } from "../../src/transforms/grid.js";
import { shareOf } from "./masks.js";
import type { Comparison, Scene } from "./scene.js";
import type { Training } from "./training.js";

/** Less of the scene than this is a flicker, not an object. */
const LEAST_LINGERING = 0.0005;
/** Near half of a frame, the foreground is hard to tell from a change of light. */
const MOST_FOREGROUND = 0.45;
/** An outline of at least so many pixels is a ghost's if it is this many times sharper in the background. */
const [LEAST_OUTLINE, GHOST] = [40, 2];
/** A default λ is doubtful from this many times the one at which objects start to lose parts. */
const TOO_COSTLY = 1.15;

export function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

export function trainingWarnings({ lingeringShare, otherStates, objectShares }: Training): string[] {
  const warnings = [];
  if (lingeringShare > LEAST_LINGERING)
    warnings.push(
      `Something covers the same ${percent(lingeringShare)} of the scene in nearly half of the training frames, so foreground and background may be swapped there. Train on more frames, or on emptier ones.`,
    );
  if (otherStates > 0)
    warnings.push(
      `In ${otherStates} of the ${objectShares.length} training frames, about half of the picture or more is unlike the other frames. That counts as background. If it is an object, train without them.`,
    );
  return warnings;
}

/** For a default λ. */
export function lambdaWarnings(lambda: number, costly: number): string[] {
  if (lambda <= TOO_COSTLY * costly) return [];
  return [
    `The training frames differ so much that λ is ${lambda.toPrecision(3)}, and parts of objects may be missed. Give --train with more frames of the empty scene, or a lower --lambda.`,
  ];
}

/**
 * Whether the mask's outline is an edge of the background and not of the frame. An object that arrives brings its
 * outline with it, and one that was learnt as background leaves it behind.
 */
function isObjectThatLeft(
  mask: Uint8Array,
  frame: Float64Array,
  background: Float64Array,
  shape: Shape,
): boolean {
  const { width, channels } = shape;
  let [length, inFrame, inBackground] = [0, 0, 0];
  const cross = (pixel: number, next: number): void => {
    length++;
    for (let i = pixel * channels, j = next * channels; i < (pixel + 1) * channels; i++, j++) {
      inFrame += Math.abs(frame[i] - frame[j]);
      inBackground += Math.abs(background[i] - background[j]);
    }
  };
  for (let pixel = 0; pixel < mask.length - width; pixel++) {
    if (mask[pixel] !== mask[pixel + 1] && (pixel + 1) % width > 0) cross(pixel, pixel + 1);
    if (mask[pixel] !== mask[pixel + width]) cross(pixel, pixel + width);
  }
  return length >= LEAST_OUTLINE && inBackground > GHOST * inFrame;
}

export interface Outcome {
  readonly scene: Scene;
  readonly frame: Comparison;
  /** In the scene's position. */
  readonly mask: Uint8Array;
  /** The λ of this frame, and that of the model. */
  readonly lambda: number;
  readonly usual: number;
  /** The λ that this frame's extra noise calls for, or 0. */
  readonly needed: number;
  readonly converged: boolean;
}

export function frameWarnings({ scene, frame, mask, lambda, usual, needed, converged }: Outcome): string[] {
  const warnings = [];
  const { values, expected, columns, rows } = frame.aligned;
  const inView = (columns[1] - columns[0] + 1) * (rows[1] - rows[0] + 1);
  const share = (shareOf(mask) * mask.length) / inView;
  if (share > MOST_FOREGROUND)
    warnings.push(
      `${percent(share)} of the frame is foreground. Unless an object fills it, the view or the light has changed too much since the training frames, or λ is too low.`,
    );
  else if (frame.objectShare > 0 && isObjectThatLeft(mask, values, expected, scene.shape))
    warnings.push(
      "The mask seems to show where an object has left. It was in most of the training frames, so it counts as background. Train on frames without it.",
    );
  if (lambda > 2 * usual && lambda > 0.05 * scene.contrast)
    warnings.push(
      `The frame is much noisier than the training frames, or shows another view, so λ was raised to ${lambda.toPrecision(3)}. Objects may be missed.`,
    );
  if (needed > lambda)
    warnings.push(
      `The frame is noisier than the training frames, so the mask may show noise. Raise --lambda to ${needed.toPrecision(3)}, or leave it out to let it adapt.`,
    );
  if (!converged) warnings.push("The solver ran out of alternations, so the mask is approximate.");
  return warnings;
}

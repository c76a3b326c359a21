/**
 * The scene that most training frames show, and how much each pixel of it varies. A few frames are aligned to the
 * most typical one. Each sample then takes the mean of the majority of its values that lie closest together, and of
 * those near them, so foreground in under half of the frames leaves no trace.
 */
import type { Image } from "../../src/core/image.js";
import { mean, median } from "../../src/core/numbers.js";
import { blurOf, clamp, meanOfChannels, resample, type Shift, smooth } from "../../src/transforms/grid.js";
import { Aligner } from "./alignment.js";
import { differenceOf, emptyDifference } from "./difference.js";
import { evenlySpaced, type FrameReader } from "./frames.js";

const [MOST_FRAMES, PROBES] = [25, 499];

/** The frame that is closest to the median of all, at some probes. */
function mostTypical(frames: readonly Image[], reader: FrameReader): Image {
  const probes = frames.map((frame) => evenlySpaced(reader.read(frame).values, PROBES));
  const middle = probes[0].map((_, i) => median(probes.map((values) => values[i])));
  const distances = probes.map((values) =>
    values.reduce((sum, value, i) => sum + Math.abs(value - middle[i]), 0),
  );
  return frames[distances.indexOf(Math.min(...distances))];
}

interface Layer {
  /** A frame's difference from the aligner's scene, with NaN where that is out of view. */
  readonly values: Float32Array;
  readonly shift: Shift;
}

function stackLayers(frames: readonly Image[], reader: FrameReader, aligner: Aligner): Layer[] {
  const { scene, shape, margin } = aligner;
  const difference = emptyDifference(scene.length);
  return frames.map((frame) => {
    const aligned = aligner.align(reader.read(frame));
    const { lower, upper } = differenceOf(aligned, aligner, difference);
    const { values: levels, expected, shift, fraction } = aligned;
    for (let i = 0; i < levels.length; i++) {
      const isUnknown = lower[i] === -Infinity && upper[i] === Infinity;
      // A clipped sample takes the scene's level, but not for the sake of noise, which would then never average out.
      const allowed = expected[i] + clamp(0, lower[i], upper[i]);
      if (isUnknown) levels[i] = Number.NaN;
      else if (Math.abs(allowed - levels[i]) > 2 * margin) levels[i] = allowed;
    }
    const [moved, values] = [resample(levels, shape, fraction), new Float32Array(levels.length)];
    for (let i = 0; i < values.length; i++) values[i] = moved[i] - scene[i];
    return { values, shift };
  });
}

/** Sorts the values of one sample into `out`, and returns how many there are. */
function sortSample(stack: readonly Float32Array[], i: number, out: Float64Array): number {
  let count = 0;
  for (let j = 0; j < stack.length; j++) {
    const value = stack[j][i];
    if (Number.isNaN(value)) continue;
    let at = count++;
    for (; at > 0 && out[at - 1] > value; at--) out[at] = out[at - 1];
    out[at] = value;
  }
  return count;
}

/** Adds each sample's centre to `scene`, and returns the width of its closest majority. */
function addCentres(stack: readonly Float32Array[], scene: Float64Array): Float64Array {
  const [sorted, widths] = [new Float64Array(stack.length), new Float64Array(scene.length)];
  for (let i = 0; i < scene.length; i++) {
    const count = sortSample(stack, i, sorted);
    if (count === 0) continue;
    const half = count >> 1;
    let width = Infinity;
    for (let j = 0; j + half < count; j++) width = Math.min(width, sorted[j + half] - sorted[j]);
    let sum = 0;
    let near = 0;
    for (let j = 0; j < count; j++) {
      if (Math.abs(sorted[j] - sorted[half]) > 2.5 * width) continue;
      sum += sorted[j];
      near++;
    }
    scene[i] += sum / near;
    widths[i] = width;
  }
  return widths;
}

export interface MedianScene {
  readonly aligner: Aligner;
  /** For each pixel, about the σ of the frames around the scene. */
  readonly variation: Float64Array;
  /** The mean `blurOf` of the frames that it was made from. */
  readonly blur: number;
}

export function medianScene(all: readonly Image[], reader: FrameReader): MedianScene {
  const { shape } = reader;
  const frames = evenlySpaced(all, MOST_FRAMES);
  const { values: typical, clipping } = reader.read(mostTypical(frames, reader));
  let layers = stackLayers(frames, reader, new Aligner(typical, clipping, reader));
  // A shaking camera covers its middle position best.
  const [x, y] = [0, 1].map((axis) => Math.trunc(median(layers.map(({ shift }) => Math.round(shift[axis])))));
  const scene = resample(typical, shape, [-x, -y]);
  if (scene !== typical) layers = stackLayers(frames, reader, new Aligner(scene, clipping, reader));
  const widths = addCentres(
    layers.map(({ values }) => values),
    scene,
  );
  return {
    aligner: new Aligner(scene, clipping, reader),
    blur: mean(layers.map(({ shift }) => blurOf(shift))),
    variation: smooth(meanOfChannels(widths, shape.channels), { ...shape, channels: 1 }, [
      1 / 3,
      1 / 3,
      1 / 3,
    ]),
  };
}

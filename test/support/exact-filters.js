/** What the engines must compute, put together from the exact tier one patch or shift at a time. */

import { inverseWaveletTransform, l0, waveletTransform, waveletTree } from "../../src/index.js";
import { buildPenalty, structureKindOf } from "../../src/penalties/catalogue.js";
import { PatchDct } from "../../src/transforms/dct.js";
import { dot, range } from "./arrays.js";

export function exactPenalty(name, tree, options) {
  return buildPenalty({ name, structure: structureKindOf(name) && tree, ...options });
}

/** The pixel indices of each patch. */
export function patchesOf({ width, height }, { size, stride }) {
  const patches = [];
  for (let y = 0; y + size <= height; y += stride) {
    for (let x = 0; x + size <= width; x += stride) {
      patches.push(range(size * size).map((i) => (y + Math.floor(i / size)) * width + x + (i % size)));
    }
  }
  return patches;
}

export function patchDct(plane, patch) {
  return new PatchDct(Math.sqrt(patch.length)).forward(Float64Array.from(patch, (at) => plane[at]));
}

/** `shrink(coefficients, patch)` works in place and returns the patch's weight. */
export function averagePatches(plane, extent, grid, shrink) {
  const [sums, weights] = [new Float64Array(plane.length), new Float64Array(plane.length)];
  const dct = new PatchDct(grid.size);
  for (const patch of patchesOf(extent, grid)) {
    const coefficients = patchDct(plane, patch);
    const weight = shrink(coefficients, patch);
    dct.inverse(coefficients).forEach((value, i) => {
      sums[patch[i]] += weight * value;
      weights[patch[i]] += weight;
    });
  }
  return sums.map((sum, i) => (weights[i] > 0 ? sum / weights[i] : 0));
}

export function proxOfPatch(penalty, lambda, weighted) {
  return (coefficients) => {
    coefficients.set(penalty.prox(coefficients, lambda).subarray(1), 1);
    return weighted ? 1 / (1 + l0().value(coefficients.subarray(1))) : 1;
  };
}

export function wienerOfPatch(pilot, lambda) {
  return (coefficients, patch) => {
    const gains = patchDct(pilot, patch).map((p, j) => (j === 0 ? 1 : (p * p) / (p * p + lambda)));
    coefficients.set(coefficients.map((value, j) => value * gains[j]));
    return 1 / dot(gains, gains);
  };
}

export function spinWavelets(plane, shape, name, lambda, shifts) {
  const { width, height, levels } = shape;
  const tree = waveletTree(width, height, levels);
  const penalty = exactPenalty(name, tree);
  const average = new Float64Array(plane.length);
  for (const [dx, dy] of shifts) {
    const from = range(plane.length).map(
      (i) => ((Math.floor(i / width) + dy) % height) * width + (((i % width) + dx) % width),
    );
    const noisy = waveletTransform(
      from.map((at) => plane[at]),
      shape,
    );
    const shrunk = penalty.prox(noisy, lambda).map((value, j) => (tree.weights[j] > 0 ? value : noisy[j]));
    inverseWaveletTransform(shrunk, shape).forEach((value, i) => {
      average[from[i]] += value / shifts.length;
    });
  }
  return average;
}

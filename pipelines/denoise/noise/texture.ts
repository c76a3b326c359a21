/**
 * The floor of white noise under a texture that has no flat place. Patches of one texture share a few directions, and
 * noise fills all directions alike, so the floor shows along the last eigenvectors of their covariance. These are found
 * on one half of the image and measured on the other, since on their own patches they would seem too quiet.
 */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { listUpTo, quantile } from "../../../src/core/ranks.js";
import { AREA, FEWEST_CHOSEN, SIDE } from "./blocks.js";

import { CLIPPED_BIAS } from "./probes.js";

const PATCH = 6;
const SIZE = PATCH * PATCH;
/** The last eigenvectors, and those just above them. */
const [LAST, NEXT] = [6, 8];
const MOST_LEARNED = 700;
const CALMEST_SHARE = 0.12;

export interface Floor {
  /** The variance along the last eigenvectors, in the calmest patches. */
  readonly last: number;
  readonly next: number;
}

/** The middle of a block, less its mean. Returns its sum of squares. */
function readPatch(plane: Float64Array, block: number, patch: Float64Array): number {
  let [sum, squares] = [0, 0];
  for (let y = 0; y < PATCH; y++)
    for (let x = 0; x < PATCH; x++) {
      patch[y * PATCH + x] = plane[block * AREA + (y + 1) * SIDE + x + 1];
      sum += patch[y * PATCH + x];
    }
  for (let j = 0; j < SIZE; j++) {
    patch[j] -= sum / SIZE;
    squares += patch[j] ** 2;
  }
  return squares;
}

/** One a row, the quietest first. Every patch counts the same, so that a few edges do not set them. */
function quietDirections(plane: Float64Array): Float64Array {
  const count = plane.length / AREA;
  const [patch, sums] = [new Float64Array(SIZE), new Float64Array(SIZE * SIZE)];
  for (let k = 0; k < count; k += Math.max(1, count / MOST_LEARNED)) {
    const squares = readPatch(plane, Math.floor(k), patch) || 1;
    for (let a = 0; a < SIZE; a++)
      for (let b = 0, scaled = patch[a] / squares; b <= a; b++) sums[a * SIZE + b] += scaled * patch[b];
  }
  // The added constant sends the direction of the mean to the far end.
  const covariance = sums.map((_, at) => {
    const [a, b] = [Math.floor(at / SIZE), at % SIZE];
    return sums[Math.max(a, b) * SIZE + Math.min(a, b)] + MOST_LEARNED;
  });
  const { eigenvectorMatrix } = new EigenvalueDecomposition(Matrix.from1DArray(SIZE, SIZE, covariance), {
    assumeSymmetric: true,
  });
  return Float64Array.from(eigenvectorMatrix.transpose().to1DArray());
}

function energyAlong(patch: Float64Array, directions: Float64Array, first: number, count: number): number {
  let energy = 0;
  for (let row = first * SIZE; row < (first + count) * SIZE; row += SIZE) {
    let sum = 0;
    for (let j = 0; j < SIZE; j++) sum += directions[row + j] * patch[j];
    energy += sum * sum;
  }
  return energy;
}

/** `busyness` ranks the blocks by their low frequencies. Undefined if there are too few. */
export function measureFloor(
  samplesOf: (blocks: Int32Array) => Float64Array,
  busyness: Float64Array,
  unclipped: Float64Array,
): Floor | undefined {
  const calmer = listUpTo(busyness, quantile(busyness, 0.4));
  if (calmer.length < 8 * FEWEST_CHOSEN) return undefined;
  const [last, next, rest] = [0, 1, 2].map(() => new Float64Array(calmer.length));
  const patch = new Float64Array(SIZE);
  const middle = calmer.length >> 1;
  const plane = samplesOf(calmer);
  const bases = [plane.subarray(middle * AREA), plane.subarray(0, middle * AREA)].map(quietDirections);
  for (let k = 0; k < calmer.length; k++) {
    const squares = readPatch(plane, k, patch);
    last[k] = energyAlong(patch, bases[Number(k >= middle)], 0, LAST);
    next[k] = energyAlong(patch, bases[Number(k >= middle)], LAST, NEXT);
    rest[k] = (squares - last[k] - next[k]) / unclipped[calmer[k]] || 0;
  }
  const chosen = listUpTo(rest, quantile(rest, CALMEST_SHARE / 0.4));
  const left = chosen.reduce((sum, k) => sum + unclipped[calmer[k]], 0) / chosen.length;
  const weight = (chosen.length * left) / (1 + (1 - left) * CLIPPED_BIAS[1]);
  const total = (energies: Float64Array): number => chosen.reduce((sum, k) => sum + energies[k], 0);
  return weight > 0 ? { last: total(last) / LAST / weight, next: total(next) / NEXT / weight } : undefined;
}

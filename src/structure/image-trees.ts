/** The trees over the coefficients of images and patches. */
import { checkInteger } from "../core/checks.js";
import { Tree } from "./tree.js";
import { checkWaveletShape } from "./wavelet-bands.js";

/**
 * The quad-tree of a `width` × `height` wavelet transform: each detail coefficient is the parent of the
 * four at its place in the next finer level. The coarsest band has weight 0, and so is not penalised.
 */
export function waveletTree(width: number, height: number, levels: number): Tree {
  checkWaveletShape(width, height, levels);
  const parents = new Int32Array(width * height);
  const weights = new Float64Array(width * height);
  const isCoarsest = (x: number, y: number): boolean => x < width >> levels && y < height >> levels;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      parents[y * width + x] = isCoarsest(x >> 1, y >> 1) ? -1 : (y >> 1) * width + (x >> 1);
      weights[y * width + x] = isCoarsest(x, y) ? 0 : 1;
    }
  }
  return Tree.fromParents(parents, { weights });
}

/** One tree of `waveletTree`, numbered level by level from the root, and row by row within a level. */
export function quadTree(levels: number): Tree {
  const parents = [-1];
  for (let side = 2, above = 0; side < 2 ** levels; above += side ** 2 / 4, side *= 2) {
    for (let y = 0; y < side; y++) {
      for (let x = 0; x < side; x++) parents.push(above + (y >> 1) * (side / 2) + (x >> 1));
    }
  }
  return Tree.fromParents(parents);
}

/**
 * A tree over the frequencies of a `size` × `size` DCT patch: (u, v) is a child of (⌊u/2⌋, ⌊v/2⌋), an
 * octave below. The mean has weight 0, and so is not penalised.
 */
export function frequencyTree(size: number): Tree {
  checkInteger("size", size, 1, 4096);
  const parents = new Int32Array(size * size).map((_, i) => {
    const parent = (Math.floor(i / size) >> 1) * size + ((i % size) >> 1);
    return parent === 0 ? -1 : parent;
  });
  return Tree.fromParents(parents, { weights: new Float64Array(size * size).fill(1, 1) });
}

/** The trees over the coefficients of images and patches. */
import { checkInteger } from "../core/checks.js";
import { Tree } from "./tree.js";
import { checkWaveletShape } from "./wavelet-bands.js";

/**
 * The quad-tree of a `width` × `height` wavelet transform: each detail coefficient is the parent of the
 * four at its place in the next finer level. With a `depth` above 1 it is the octree of a volume's transform, in
 * which a parent has eight children. The coarsest band has weight 0, and so is not penalised.
 */
export function waveletTree(width: number, height: number, levels: number, depth = 1): Tree {
  checkWaveletShape(width, height, levels, depth);
  const parents = new Int32Array(width * height * depth);
  const weights = new Float64Array(parents.length);
  const isCoarsest = (x: number, y: number, z: number): boolean =>
    x < width >> levels && y < height >> levels && z < Math.max(1, depth >> levels);
  for (let z = 0, at = 0; z < depth; z++) {
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++, at++) {
        parents[at] = isCoarsest(x >> 1, y >> 1, z >> 1)
          ? -1
          : ((z >> 1) * height + (y >> 1)) * width + (x >> 1);
        weights[at] = isCoarsest(x, y, z) ? 0 : 1;
      }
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

/** The wavelet method on a volume: a 3-D transform on the calling thread, and the prox of each octree on the engine. */
import type { BatchPenalty, Engine } from "../../../src/backend/engine.js";
import type { Slab } from "../../../src/backend/stacks.js";
import { roundUp } from "../../../src/core/numbers.js";
import { structureKindOf } from "../../../src/penalties/catalogue.js";
import { flattenTree } from "../../../src/structure/flat-tree.js";
import { Tree } from "../../../src/structure/tree.js";
import { inverseWaveletTransform, waveletTransform } from "../../../src/transforms/wavelet.js";
import { reflect } from "../../../src/transforms/windows.js";
import type { WaveletSettings } from "../settings.js";

const LEVELS = 3;
/** The side of the cube of voxels under one octree. */
const BLOCK = 2 ** LEVELS;
export const OCTREE_RULE = { align: BLOCK, halo: BLOCK, margin: BLOCK };

/** What the default λ, which is tuned for quad-trees, is multiplied by. */
const LAMBDA_FACTORS: Record<string, number> = {
  l0: 1.3,
  l1: 1.2,
  "tree-l0": 1.4,
  "tree-l2": 1.35,
  "tree-linf": 1.25,
};

/** The nodes of one octree, level by level: each one's parent, and its place among the cubes of its level. */
const NODES = Array.from({ length: LEVELS }, (_, level) => 2 ** level).flatMap((side) =>
  Array.from({ length: side ** 3 }, (_, i) => {
    const [x, y, z] = [i % side, Math.floor(i / side) % side, Math.floor(i / side ** 2)];
    const above = ((side / 2) ** 3 - 1) / 7;
    return {
      side,
      x,
      y,
      z,
      parent: side === 1 ? -1 : above + ((z >> 1) * (side / 2) + (y >> 1)) * (side / 2) + (x >> 1),
    };
  }),
);

/** The places of the coefficients of every octree, one tree after another. Its root is a coarsest detail. */
function placesOfTrees(width: number, height: number, depth: number): Int32Array {
  const [across, down, deep] = [width, height, depth].map((side) => side / BLOCK);
  const places = new Int32Array(7 * across * down * deep * NODES.length);
  for (let w = 0, at = 0; w < 2 * deep; w++)
    for (let v = 0; v < 2 * down; v++)
      for (let u = w < deep && v < down ? across : 0; u < 2 * across; u++)
        for (const { side, x, y, z } of NODES)
          places[at++] = ((w * side + z) * height + v * side + y) * width + u * side + x;
  return places;
}

/** The shift of each axis for this spin. Every run of 8^k spins is complete for the k finest levels. */
function shiftsOf(spin: number): number[] {
  const digits = Array.from(
    { length: LEVELS },
    (_, level) => ((spin >> (3 * level)) ^ (level > 0 ? 3 * level * spin : 0)) & 7,
  );
  return [0, 1, 2].map((axis) =>
    digits.reduce(
      (sum, digit, level) => sum + (((digit ^ (axis > 0 ? digit << axis : 0)) >> axis) & 1) * 2 ** level,
      0,
    ),
  );
}

/** `lambda` is for noise of level 1. The sides of the slab are multiples of 8, and its depth is padded to one. */
export async function shrinkOctrees(
  engine: Engine,
  { width, height, depth: slices, data }: Required<Slab>,
  { penalty, wavelet, spins }: WaveletSettings,
  lambda: number,
  isDefault: boolean,
): Promise<Float32Array[]> {
  const depth = roundUp(slices + BLOCK, BLOCK);
  const shape = { width, height, depth, wavelet, levels: LEVELS };
  const places = placesOfTrees(width, height, depth);
  const tree =
    structureKindOf(penalty) === "tree"
      ? flattenTree(Tree.fromParents(NODES.map(({ parent }) => parent)))
      : undefined;
  const shrinkage = {
    penalty: penalty as BatchPenalty,
    lambda: lambda * (isDefault ? (LAMBDA_FACTORS[penalty] ?? 1) : 1),
    tree,
  };
  const results = data.map((plane) => new Float32Array(plane.length));
  const padded = new Float64Array(width * height * depth);
  for (let spin = 0; spin < Math.min(spins, BLOCK ** 3); spin++) {
    const [dx, dy, dz] = shiftsOf(spin);
    const eachVoxel = (visit: (inPadded: number, inSlab: number, isOwn: boolean) => void): void => {
      for (let w = 0, at = 0; w < depth; w++) {
        const z = ((w + dz) % depth) - BLOCK / 2;
        for (let y = 0; y < height; y++) {
          const row = (reflect(z, slices) * height + ((y + dy) % height)) * width;
          for (let x = 0; x < width; x++) visit(at++, row + ((x + dx) % width), z >= 0 && z < slices);
        }
      }
    };
    for (const [kind, plane] of data.entries()) {
      eachVoxel((to, from) => {
        padded[to] = plane[from];
      });
      const coefficients = waveletTransform(padded, shape);
      const trees = new Float32Array(places.length).map((_, i) => coefficients[places[i]]);
      const shrunk = await engine.prox({ size: NODES.length, data: trees }, shrinkage);
      for (let i = 0; i < places.length; i++) coefficients[places[i]] = shrunk[i];
      const [voxels, sum] = [inverseWaveletTransform(coefficients, shape), results[kind]];
      eachVoxel((from, to, isOwn) => {
        if (isOwn) sum[to] += voxels[from] / Math.min(spins, BLOCK ** 3);
      });
    }
  }
  return results;
}

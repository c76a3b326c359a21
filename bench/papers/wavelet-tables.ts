/** The two tables of wavelet denoising. As in the papers, a figure is the mean over five draws of the noise. */
import type { DenoisePenalty, MethodOptions } from "../../pipelines/denoise/settings.js";
import { psnr } from "../../pipelines/index.js";
import { mean } from "../../src/core/numbers.js";
import {
  inverseWaveletTransform,
  l1,
  overlapLinf,
  type Penalty,
  Tree,
  treeLinf,
  waveletGroups,
  waveletTransform,
  waveletTree,
} from "../../src/index.js";
import { exempt } from "../../src/penalties/feature-weights.js";
import { climb, meanPsnr, type Trial, withNoise } from "../support/scoring.js";
import { type Column, firstLambda, type Table } from "./table.js";

const SIGMAS = [5, 10, 25, 50, 100];
const DRAWS = [0, 1, 2, 3, 4];
const RATIO = 2 ** 0.25;
const LEVELS = 5;

/** Chooses λ on the first draw of the noise, and scores it on all. */
async function tunedPsnr(
  [first, ...others]: readonly Trial[][],
  start: number,
  score: (trials: readonly Trial[], lambda: number) => Promise<number>,
): Promise<number> {
  const best = await climb(start, RATIO, (lambda) => score(first, lambda));
  const scores = [best.score];
  for (const trials of others) scores.push(await score(trials, best.value));
  return mean(scores);
}

/** Each image has its own λ. */
function denoiserColumn(name: string, options: MethodOptions, published: number[]): Column {
  return {
    name,
    published,
    async measure({ backend, images }, sigma) {
      const draws = DRAWS.map((draw) => withNoise(images, sigma, draw));
      const searches = images.map((_, i) => draws.map((trials) => [trials[i]]));
      const score = (trials: readonly Trial[], lambda: number): Promise<number> =>
        meanPsnr(trials, { ...options, backend, sigma, lambda });
      const start = firstLambda(options, sigma);
      return { value: mean(await Promise.all(searches.map((search) => tunedPsnr(search, start, score)))) };
    },
  };
}

/** The quad-tree, where a group at depth k weighs ρ^k. */
function weightedTree(side: number, rho: number): Tree {
  const { parents } = waveletTree(side, side, LEVELS);
  const weights = new Float64Array(side * side).map((_, at) => {
    const depth = Math.floor(Math.log2(Math.max(at % side, Math.floor(at / side)) / (side >> LEVELS)));
    return depth < 0 ? 0 : rho ** (depth - LEVELS + 1);
  });
  return Tree.fromParents(parents, { weights });
}

/**
 * The paper's basis is orthonormal, so its edges are periodic, where the denoiser mirrors them. These columns
 * therefore take the prox themselves. `penaltyFor` is given the side of an image and the weights' growth ρ.
 */
function periodicColumn(
  name: DenoisePenalty,
  published: number[],
  penaltyFor: (side: number, rho: number) => Penalty,
): Column {
  return {
    name,
    published,
    async measure({ images }, sigma) {
      const draws = DRAWS.map((draw) => withNoise(images, sigma, draw));
      const sides = [...new Set(images.map(({ width }) => width))];
      const scorer = (rho: number): Parameters<typeof tunedPsnr>[2] => {
        const penalties = sides.map((side) => penaltyFor(side, rho));
        return async (trials, lambda) =>
          mean(
            trials.map(({ clean, noisy }) => {
              const shape = {
                width: noisy.width,
                height: noisy.height,
                wavelet: "db3",
                levels: LEVELS,
              } as const;
              const shrunk = penalties[sides.indexOf(noisy.width)].prox(
                waveletTransform(noisy.data, shape),
                lambda,
              );
              return psnr(
                { ...noisy, data: new Float32Array(inverseWaveletTransform(shrunk, shape)) },
                clean,
              );
            }),
          );
      };
      const start = firstLambda({ wavelet: "db3", penalty: name }, sigma);
      const lambdas = new Map<number, number>();
      const tuned = async (rho: number): Promise<number> => {
        const score = scorer(rho);
        const found = await climb(start, RATIO, (lambda) => score(draws[0], lambda));
        lambdas.set(rho, found.value);
        return found.score;
      };
      const best = name === "l1" ? { value: 1, score: await tuned(1) } : await climb(1, 2, tuned);
      const [score, scores] = [scorer(best.value), [best.score]];
      for (const trials of draws.slice(1))
        scores.push(await score(trials, lambdas.get(best.value) as number));
      return { value: mean(scores), choice: name === "l1" ? undefined : `ρ = ${best.value}` };
    },
  };
}

/** The ℓ1 norm of the details alone. */
function detailsL1(side: number): Penalty {
  return exempt(
    l1(),
    Uint8Array.from(weightedTree(side, 1).weights, (weight) => Number(weight === 0)),
  );
}

function treeTable(wavelet: "haar" | "db3", rows: Partial<Record<DenoisePenalty, number[]>>): Table {
  return {
    title: `Jenatton et al., Table 1: PSNR with ${wavelet} wavelets, and the best λ for each image`,
    sigmas: SIGMAS,
    columns: (Object.entries(rows) as [DenoisePenalty, number[]][]).map(([penalty, published]) =>
      denoiserColumn(penalty, { wavelet, penalty }, published),
    ),
  };
}

export const haar = treeTable("haar", {
  l0: [34.48, 29.63, 24.44, 21.53, 19.27],
  "tree-l0": [34.78, 30.24, 25.27, 22.37, 20.09],
  // The paper prints 20.42 at σ = 50, but its own row of improvements gives 21.99.
  l1: [35.52, 30.74, 25.3, 21.99, 19.43],
  "tree-l2": [35.89, 31.4, 26.41, 23.41, 20.97],
  "tree-linf": [35.79, 31.23, 26.14, 23.05, 20.58],
});

export const db3 = treeTable("db3", {
  l0: [34.64, 30.03, 25.04, 22.09, 19.56],
  "tree-l0": [34.95, 30.63, 25.84, 22.9, 20.45],
  l1: [35.74, 31.1, 25.76, 22.42, 19.67],
  "tree-l2": [36.14, 31.79, 26.9, 23.9, 21.4],
  "tree-linf": [36, 31.56, 26.54, 23.41, 20.87],
});

export const grid: Table = {
  title: "Mairal et al., Table 1: PSNR with db3 wavelets, and one λ for all the images",
  sigmas: SIGMAS,
  columns: [
    periodicColumn("l1", [35.67, 31, 25.68, 22.37, 19.64], detailsL1),
    periodicColumn("tree-linf", [35.98, 31.6, 26.77, 23.84, 21.49], (side, rho) =>
      treeLinf(weightedTree(side, rho)),
    ),
    periodicColumn("overlap-linf", [36.15, 31.88, 27.07, 24.06, 21.56], (side, growth) =>
      overlapLinf(waveletGroups(side, side, LEVELS, { growth })),
    ),
  ],
};

/**
 * Averages a nonlocal result with that of a DCT on large patches. Under very strong noise, patches match by
 * chance, and a smooth field comes out mottled. The DCT does better there and worse at edges, so it counts most
 * where the two agree.
 */
import { boxBlur } from "../../src/transforms/box-blur.js";
import type { TileFilter } from "./stream.js";

/** The share of the second result where the two differ much. */
const LEAST = 0.05;
/** The mean squared difference, in noise levels, at which the share is half way. */
const DISAGREEMENT = 0.02;
const REACH = 5;

/**
 * `most` is the share of the second result where the two agree. The tiles are those of `first`, whose margin must
 * hide the pixels that no patch of `second` covers.
 */
export function withSecondOpinion(first: TileFilter, second: TileFilter, most: number): TileFilter {
  return {
    ...first,
    async run(planes) {
      const copies = planes.data.map((plane) => plane.slice());
      const [results, others] = await Promise.all([
        first.run(planes),
        second.run({ ...planes, data: copies }),
      ]);
      for (const [c, result] of results.entries()) {
        const [other, gaps] = [others[c], new Float32Array(result.length)];
        for (let i = 0; i < gaps.length; i++) gaps[i] = (other[i] - result[i]) ** 2;
        boxBlur(gaps, planes, REACH);
        for (let i = 0; i < gaps.length; i++)
          result[i] +=
            (LEAST + ((most - LEAST) * DISAGREEMENT) / (DISAGREEMENT + gaps[i])) * (other[i] - result[i]);
      }
      return results;
    },
  };
}

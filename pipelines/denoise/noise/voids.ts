/** Sets aside the blocks that hold no noise, or only part of it, in an image whose other blocks do. */
import { quantile } from "../../../src/core/ranks.js";
import { AREA, type Blocks, FEWEST_CHOSEN, keepBlocks, SIDE } from "./blocks.js";
import { measureFlattest, SMALL_SHAPES, WHOLE_BLOCK } from "./probes.js";
import type { Survey } from "./survey.js";

/** Noise would fill a gap of this many times the usual step between neighbours. */
const GAP = 4;

function isApart({ channels }: Blocks, limit: number): boolean {
  let gap = Infinity;
  let steps = 0;
  let count = 0;
  for (const samples of channels) {
    for (let at = 1; at < samples.length; at += 3) {
      if (samples[at] === limit) continue;
      const distance = Math.abs(samples[at] - limit);
      if (distance < gap) gap = distance;
      if (at % SIDE === 0 || samples[at - 1] === limit || samples[at - 1] === samples[at]) continue;
      steps += Math.abs(samples[at] - samples[at - 1]);
      count++;
    }
  }
  return gap > (GAP * steps) / count;
}

/** A mask or a border is a value that many samples have, far below or above all the others. */
export function withoutMasks(blocks: Blocks): Blocks {
  const masks = blocks.limits.filter((limit) => Number.isFinite(limit) && isApart(blocks, limit));
  if (masks.length === 0) return blocks;
  const rest = keepBlocks(blocks, (block) =>
    blocks.channels.every((samples) =>
      masks.every((mask) => !samples.subarray(block * AREA, (block + 1) * AREA).includes(mask)),
    ),
  );
  return rest.count >= 4 * FEWEST_CHOSEN ? rest : blocks;
}

/** A clean panel has at most this share of the variance of the noise beside it. */
const CLEAN = 1 / 30;
/** The share of the other blocks that must then be flat, which no texture achieves. */
const LEAST_FLAT = 0.2;

/**
 * A colour bar or a clean inset is the flattest part of its image. If many other blocks vary far more, and are plainly
 * white noise of one level, this gives a survey of those alone.
 */
export function withoutPanels(survey: Survey, flattest: number): Survey | undefined {
  const { residual } = survey.probes(0, WHOLE_BLOCK);
  const usual = quantile(residual, 0.75);
  if (flattest >= 0.4 * usual) return undefined;
  const small = SMALL_SHAPES.filter(({ width, height }) => width * height >= 16).map((shape) =>
    survey.probes(0, shape),
  );
  const isClean = (block: number): boolean =>
    small.some((probes) =>
      probes.shape.corners.some((_, k, { length }) => probes.residual[block * length + k] < CLEAN * usual),
    );
  const { count } = survey.blocks;
  const clean = Uint8Array.from(residual, (_, block) => Number(isClean(block)));
  if (flattest > usual / 8 && clean.reduce((a, b) => a + b) < 0.01 * count) return undefined;
  const rest = keepBlocks(survey.blocks, (block) => !clean[block] && residual[block] > 0.35 * usual);
  if (rest.count < 0.25 * count) return undefined;
  const noisy = survey.narrowedTo(rest);
  const found = measureFlattest(noisy.probes(0, WHOLE_BLOCK), noisy.unclipped(WHOLE_BLOCK), rest.overlap);
  return found && found.flat >= LEAST_FLAT && found.flat < 1.2 && found.variance > 2 * flattest
    ? noisy
    : undefined;
}

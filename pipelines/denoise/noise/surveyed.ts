/** The statistics of sampled blocks that a GPU has computed ahead. Whatever is missing here, the host computes. */
import type { Engine } from "../../../src/backend/engine.js";
import type { BlockSurvey, LeasedImage } from "../../../src/backend/noise-survey.js";
import { isFloat } from "../../../src/core/image.js";
import { maxAbs } from "../../../src/core/numbers.js";
import type { ColourSpace } from "../../../src/transforms/colour.js";
import { type Blocks, ownChannels, SIDE } from "./blocks.js";
import { IS_RESIDUAL, SMALL_SHAPES, WHOLE_BLOCK } from "./probes.js";

/** Where in a block salt and pepper are counted. Two rows are enough. */
export const TALLIED = [2, 5].flatMap((y) => [1, 2, 3, 4, 5, 6].map((x) => y * SIDE + x));

/** The squares of samples within these magnitudes, and of their faintest noise, are safe in float32. */
const [SMALLEST, LARGEST] = [1e-8, 1e15];

/** They belong to the very object, so a part of the blocks has none. */
const surveys = new WeakMap<Blocks, BlockSurvey & { readonly space: ColourSpace }>();

export function surveyed(blocks: Blocks): (BlockSurvey & { readonly space: ColourSpace }) | undefined {
  return surveys.get(blocks);
}

export async function surveyOn(
  engine: Engine,
  image: LeasedImage,
  blocks: Blocks,
  space: ColourSpace,
): Promise<void> {
  const { corners, limits, channels } = blocks;
  const largest = isFloat(image.source.data) ? channels.map(maxAbs) : [1];
  if (
    blocks.count === 0 ||
    channels.length === 0 ||
    largest.some((each) => each < SMALLEST || each > LARGEST)
  )
    return;
  const shapes = [WHOLE_BLOCK, ...SMALL_SHAPES];
  const rules = {
    corners,
    space,
    own: ownChannels(space),
    limits,
    shapes,
    isResidual: IS_RESIDUAL,
    places: TALLIED,
  };
  const survey = space.curve ? undefined : await engine.surveyBlocks(image, rules);
  if (survey) surveys.set(blocks, { ...survey, space });
}

/** Decides what kind of noise an image has, and measures it. */

import { mean } from "../../../src/core/numbers.js";
import type { ColourSpace } from "../../../src/transforms/colour.js";
import type { Inquiry } from "../inquiry.js";
import { FEWEST_CHOSEN, SIDE } from "./blocks.js";
import { type NoiseModel, whiteNoise } from "./description.js";
import type { Sensor } from "./photon-law.js";
import { findSensors, lookAt } from "./sensors.js";
import { type Assumptions, steadyModel } from "./steady.js";
import type { Survey } from "./survey.js";
import { findPalette } from "./values.js";
import { withoutMasks } from "./voids.js";
import { fromDifferences } from "./white.js";

/** `brightness` is the mean sample of each channel. */
function photonModel(
  space: ColourSpace,
  brightness: readonly number[],
  sensors: readonly Sensor[],
): NoiseModel {
  const levels = sensors.map(({ gain, offset, readNoise }, c) =>
    Math.sqrt(gain * Math.max(1e-3 * gain, brightness[c] - offset) + readNoise ** 2),
  );
  return { space, levels, sensors };
}

function* modelOf(survey: Survey, assumptions: Assumptions): Inquiry<NoiseModel> {
  const { blocks, space } = survey;
  const palette = findPalette(blocks.image, blocks.own);
  if (assumptions.kind !== "poisson" && palette && palette.colours <= 2) return whiteNoise(space, 0);
  if (blocks.count < 2 * FEWEST_CHOSEN) return { space, levels: fromDifferences(blocks.image, space) };
  const sight = lookAt(survey.narrowedTo(withoutMasks(blocks)), assumptions.kind);
  const sensors = yield* findSensors(sight, palette?.isTinted ?? false, assumptions);
  if (!sensors) return yield* steadyModel(sight, palette, assumptions);
  return { ...photonModel(space, sight.all.blocks.channels.map(mean), sensors), isTinted: palette?.isTinted };
}

export function* estimateNoiseModel(survey: Survey, assumptions: Assumptions): Inquiry<NoiseModel> {
  const { space, blocks } = survey;
  const { image, own } = blocks;
  if (own.length === 0) return whiteNoise(space, 0);
  const isTiny = Math.max(image.width, image.height) < SIDE;
  const model = isTiny ? whiteNoise(space, 0) : yield* modelOf(survey, assumptions);
  const { gain, offset = 0, readNoise = 0 } = assumptions.sensor ?? {};
  if (model.sensors || gain === undefined) return model;
  // A gain that was given holds even where the image cannot confirm it.
  const sensor = { gain, offset, readNoise, limits: [-Infinity, Infinity] } as const;
  return photonModel(
    space,
    own.map((c) => space.centres[c]),
    own.map(() => sensor),
  );
}

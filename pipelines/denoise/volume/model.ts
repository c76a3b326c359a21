/** One noise model and one filter for many planes, or for all the chunks of a large one, so that no seam shows. */
import type { Backend } from "../../../src/backend/backend.js";
import type { Extent } from "../../../src/backend/engine.js";
import { type Image, rangeOf } from "../../../src/core/image.js";
import { colourSpaceOf, sourceChannels } from "../../../src/transforms/colour.js";
import {
  type DenoiseOptions,
  diagnoseFor,
  isChecked,
  type PreparedFilter,
  prepareFilter,
  settle,
} from "../denoise.js";
import type { Diagnosis } from "../diagnosis.js";
import { type FoundNoise, foundNoise, warningsOf } from "../findings.js";
import type { DenoiseSettings } from "../settings.js";
import { driftWarning } from "./drift.js";
import type { Sample } from "./sample.js";

export interface SharedModel extends PreparedFilter {
  readonly diagnosis: Diagnosis;
  readonly noise: FoundNoise;
  readonly range: number;
}

/** An estimate is checked against its result on so many pixels of the sample. */
const CHECKED_PIXELS = 2 ** 17;

async function checked(
  backend: Backend,
  found: Diagnosis,
  settings: DenoiseSettings,
  options: DenoiseOptions,
): Promise<Diagnosis> {
  if (!isChecked(found.model, settings, options)) return found;
  const { width, channels, data } = found.image;
  const height = Math.min(found.image.height, Math.ceil(CHECKED_PIXELS / width));
  const image = { ...found.image, height, data: data.subarray(0, width * height * channels) };
  const { diagnosis } = await settle(
    { ...image, data: image.data.slice() },
    { ...found, image },
    backend,
    settings,
    options,
  );
  return { ...found, model: diagnosis.model };
}

/** `extent` is that of the planes that the model is for. */
export async function modelOf(
  backend: Backend,
  sample: Sample,
  extent: Extent,
  settings: DenoiseSettings,
  options: DenoiseOptions,
): Promise<SharedModel> {
  const range = rangeOf(sample);
  const diagnosis = await checked(backend, diagnoseFor({ ...sample, range }, options), settings, options);
  const noise = foundNoise(diagnosis, diagnosis.model.sensors ? undefined : options.sigma);
  if (options.strength !== 0) {
    const drift = driftWarning(sample, diagnosis.model, options);
    for (const warning of [
      ...warningsOf(diagnosis, noise, diagnosis.image, options),
      ...(drift ? [drift] : []),
    ])
      options.onWarning?.(warning);
  }
  return { ...(await prepareFilter(diagnosis, backend, settings, options, extent)), diagnosis, noise, range };
}

/** Whether every channel that the model takes for constant, or for a copy of another, is so in this image too. */
export function fits({ diagnosis: { model } }: SharedModel, image: Image): boolean {
  const sources = sourceChannels(model.space);
  if (sources.every((source, c) => source === c)) return true;
  const own = colourSpaceOf(image);
  const found = sourceChannels(own);
  const { curve, centres } = model.space;
  return sources.every((source, c) =>
    source === undefined
      ? found[c] === undefined && (curve?.apply(own.centres[c]) ?? own.centres[c]) === centres[c]
      : found[c] === found[source] && own.centres[c] === own.centres[source],
  );
}

/** The planes of a noisy image as a denoiser will be given them, which is with white noise of level 1. */
import type { Backend } from "../../src/backend/backend.js";
import { InputError } from "../../src/core/errors.js";
import { describeShape, type Image, rangeOf } from "../../src/core/image.js";
import { type Rectangle, readWindow } from "../../src/transforms/windows.js";
import { adapt } from "../denoise/adaptation.js";
import { diagnose } from "../denoise/diagnosis.js";
import { type NoiseModel, sigmaOf } from "../denoise/noise/description.js";
import { resolveSettings } from "../denoise/settings.js";
import type { TileFilter } from "../denoise/stream.js";
import type { TrainingPlan } from "./settings.js";
import type { Sheet } from "./sheet.js";

export interface Shot {
  readonly image: Image;
  readonly partner: Image | undefined;
  /** Its place in the list of images. */
  readonly index: number;
}

const NO_TILES = {
  align: 1,
  halo: 0,
  margin: 0,
  largestCore: 0,
  tilesWanted: 1,
  tilesPerBatch: 1,
  planesAtOnce: 1,
};

/** Runs the filters that make the noise white around one that only keeps what it is first given. */
async function whitePlanes(
  backend: Backend,
  image: Image,
  model: NoiseModel,
  window: Rectangle,
): Promise<Float32Array[]> {
  const seen: Float32Array[][] = [];
  const keeper: TileFilter = {
    ...NO_TILES,
    async run({ data }) {
      seen.push(data.map((plane) => plane.slice()));
      return [...data];
    },
  };
  const units = model.levels.map((level) => Math.max(level, 1e-3 * sigmaOf(model)));
  const { space, filter } = adapt(backend, keeper, resolveSettings({ method: "dct" }), image, model, {
    units,
    strengths: units.map(() => 1),
  });
  const data = space.forward.map(() => new Float32Array(window.width * window.height));
  readWindow(image, space, window, data);
  await filter.run({ width: window.width, height: window.height, data });
  return seen[0];
}

function checkPartner({ image, partner, index }: Shot): void {
  if (!partner) return;
  const [first, second] = [image, partner].map(
    (each) => `${describeShape(each)} with white at ${rangeOf(each)}`,
  );
  if (first !== second)
    throw new InputError(
      `Image ${index + 1} is ${first}, but its pair is ${second}. Give pairs that are alike.`,
    );
}

/** There are none if the image has no noise, or too few planes for the model. */
export async function noisySheets(
  backend: Backend,
  shot: Shot,
  windows: readonly Rectangle[],
  { sigmas, channels }: TrainingPlan,
): Promise<Omit<Sheet, "weight">[]> {
  checkPartner(shot);
  const options = { sigma: sigmas?.[0] };
  const { image, model } = diagnose(shot.image, options);
  if (model.levels.length < channels || !(sigmaOf(model) > 0)) return [];
  const other = shot.partner && diagnose(shot.partner, options).image;
  const sheets: Omit<Sheet, "weight">[] = [];
  for (const window of windows) {
    const data = await whitePlanes(backend, image, model, window);
    const partner = other && (await whitePlanes(backend, other, model, window));
    sheets.push({ width: window.width, height: window.height, data, partner });
  }
  return sheets;
}

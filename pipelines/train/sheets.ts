/** Holds the training images in memory as sheets of a bounded size, and sets some of them aside for validation. */
import type { Backend } from "../../src/backend/backend.js";
import type { Extent, Planes } from "../../src/backend/engine.js";
import { LUMA } from "../../src/backend/signal-pool.js";
import { InputError } from "../../src/core/errors.js";
import { checkImage, colourChannels, describeShape, type Image, rangeOf } from "../../src/core/image.js";
import { Random } from "../../src/core/random.js";
import { type Rectangle, readWindow } from "../../src/transforms/windows.js";
import type { ImageSource } from "../learn/sources.js";
import { noisySheets } from "./noisy-sheets.js";
import type { TrainingPlan } from "./settings.js";
import { CROP, type Sheet } from "./sheet.js";

export interface Sheets {
  readonly training: readonly Sheet[];
  readonly heldOut: readonly Sheet[];
}

export interface SheetOptions {
  readonly pairs?: readonly ImageSource[];
  readonly signal?: AbortSignal;
  onWarning?(message: string): void;
}

const LARGEST_SIDE = 256;
/** The pixels that are kept, of all the images together. */
const MOST_PIXELS = 2 ** 24;
const MOST_IMAGES = 2048;
/** One sheet in this many is held out. */
const HELD_EVERY = 20;

/** Equal windows that do not overlap. One of a few images is cut finely, so that some of it can be held out. */
function windowsOf({ width, height }: Extent, images: number, random: Random): Rectangle[] {
  const budget = MOST_PIXELS / images;
  const side = Math.min(LARGEST_SIDE, Math.sqrt(budget), Math.sqrt((width * height * images) / 9));
  const [across, down] = [width, height].map((length) =>
    Math.min(Math.ceil(length / side), Math.floor(length / CROP)),
  );
  const size = { width: Math.floor(width / across), height: Math.floor(height / down) };
  const kept = Math.max(1, Math.floor(budget / (size.width * size.height)));
  return Array.from(random.permutation(across * down).slice(0, kept), (i) => ({
    ...size,
    left: (i % across) * size.width,
    top: Math.floor(i / across) * size.height,
  }));
}

/** Grey or RGB, out of 255. */
function cleanSheet(image: Image, channels: number, window: Rectangle): Planes {
  const scale = 255 / rangeOf(image);
  const isGrey = colourChannels(image) === 1;
  const mixes = isGrey
    ? [[1]]
    : channels === 1
      ? [LUMA]
      : LUMA.map((_, c) => LUMA.map((__, k) => Number(c === k)));
  const forward = mixes.map((mix) => mix.map((weight) => scale * weight));
  const data = forward.map(() => new Float32Array(window.width * window.height));
  readWindow(image, { forward, inverse: [], centres: forward[0].map(() => 0) }, window, data);
  return { width: window.width, height: window.height, data };
}

export function checkHoldsCrop(image: Image): Image {
  checkImage(image);
  if (Math.min(image.width, image.height) >= CROP) return image;
  throw new InputError(`This ${describeShape(image)} image is smaller than a crop of ${CROP}×${CROP}.`);
}

async function load(source: ImageSource): Promise<Image | undefined> {
  const image = typeof source === "function" ? await source() : source;
  return image && checkHoldsCrop(image);
}

export async function loadSheets(
  backend: Backend,
  images: readonly ImageSource[],
  plan: TrainingPlan,
  { pairs, signal, onWarning }: SheetOptions,
): Promise<Sheets> {
  const random = Random.stream(plan.seed, 0);
  const chosen = random.permutation(images.length).slice(0, MOST_IMAGES);
  if (chosen.length < images.length)
    onWarning?.(`Training uses ${MOST_IMAGES} of the ${images.length} images, chosen at random.`);
  const sheets: Sheet[] = [];
  let unused = 0;
  for (const index of chosen) {
    signal?.throwIfAborted();
    const image = await load(images[index]);
    const partner = image && pairs && (await load(pairs[index]));
    if (!image || (pairs && !partner)) continue;
    const windows = windowsOf(image, chosen.length, random);
    const found =
      plan.from === "clean"
        ? windows.map((window) => cleanSheet(image, plan.channels, window))
        : await noisySheets(backend, { image, partner, index }, windows, plan);
    if (found.length === 0) unused++;
    // A large image shows more than a small one, but less than in proportion.
    const weight = Math.sqrt(image.width * image.height) / found.length;
    for (const sheet of found) sheets.push({ ...sheet, weight });
  }
  const lack = plan.channels === 3 ? "no noise in three channels of their own" : "no noise";
  if (unused > 0)
    onWarning?.(`Training leaves out ${unused} of the ${chosen.length} images, which have ${lack}.`);
  if (sheets.length < 2)
    throw new InputError(
      `Training needs two usable images of at least ${CROP}×${CROP} pixels, or one of twice that size.`,
    );
  const isHeld = (_: Sheet, i: number): boolean => (sheets.length - 1 - i) % HELD_EVERY === 0;
  return { training: sheets.filter((sheet, i) => !isHeld(sheet, i)), heldOut: sheets.filter(isHeld) };
}

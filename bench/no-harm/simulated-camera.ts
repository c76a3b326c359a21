/** A simulated camera: photons on a Bayer mosaic, demosaicing, a colour matrix, gamma, sharpening and JPEG. */
import { Random } from "../../src/core/random.js";
import type { Image } from "../../src/index.js";
import { loadSharp } from "../../src/io/images/load-sharp.js";
import { gaussianBlur, mapImage } from "./baselines.js";

export interface Camera {
  /** The photons that make a green pixel white. */
  readonly photons: number;
  /** How far the colours are smoothed, in pixels. */
  readonly chromaBlur: number;
  readonly sharpening: number;
  readonly jpegQuality: number;
}

const GAMMA = 2.2;
const SENSITIVITY = [0.5, 1, 0.65];
/** The colour matrix multiplies each channel's distance from grey by this. */
const SATURATION = 1.6;
const READ_PHOTONS = 2;

function greyAt({ data }: Image, at: number): number {
  const red = at - (at % 3);
  return 0.3 * data[red] + 0.59 * data[red + 1] + 0.11 * data[red + 2];
}

function saturated(image: Image, factor: number): Image {
  return mapImage(image, (value, at) => greyAt(image, at) + factor * (value - greyAt(image, at)));
}

/** Green is interpolated, and then each channel's difference from it. */
function demosaic(full: Image): Image {
  const isSeen = (at: number): number => {
    const pixel = Math.floor(at / 3);
    return Number(((pixel % full.width) % 2) + (Math.floor(pixel / full.width) % 2) === at % 3);
  };
  const cover = gaussianBlur(
    mapImage(full, (_, at) => isSeen(at)),
    0.55,
  );
  const spread = (valueAt: (at: number) => number): Image => {
    const sums = gaussianBlur(
      mapImage(full, (_, at) => isSeen(at) * valueAt(at)),
      0.55,
    );
    return mapImage(sums, (sum, at) => sum / cover.data[at]);
  };
  const plain = spread((at) => full.data[at]);
  const greenAt = (at: number): number => plain.data[at - (at % 3) + 1];
  return mapImage(
    spread((at) => full.data[at] - greenAt(at)),
    (difference, at) => difference + greenAt(at),
  );
}

function develop(raw: Image, { chromaBlur, sharpening }: Camera): Image {
  const toned = mapImage(saturated(demosaic(raw), SATURATION), (light) =>
    light > 0.02 ? 255 * light ** (1 / GAMMA) : 255 * 0.02 ** (1 / GAMMA) * (light / 0.02),
  );
  const [soft, smooth] = [1, chromaBlur].map((spread) => gaussianBlur(toned, spread));
  return mapImage(toned, (_, at) => {
    const grey = greyAt(toned, at) + sharpening * (greyAt(toned, at) - greyAt(soft, at));
    return Math.min(255, Math.max(0, grey + smooth.data[at] - greyAt(smooth, at)));
  });
}

/** Photographs an 8-bit RGB scene, with noise and without. */
export async function shoot(scene: Image, camera: Camera): Promise<{ noisy: Image; clean: Image }> {
  const random = new Random(camera.photons);
  const light = saturated(
    mapImage(gaussianBlur(scene, 0.6), (value) => 0.01 + 0.9 * (value / 255) ** GAMMA),
    1 / SATURATION,
  );
  const raw = mapImage(light, (value, at) => {
    const full = camera.photons * SENSITIVITY[at % 3];
    return value + (Math.sqrt(value * full + READ_PHOTONS ** 2) * random.normal()) / full;
  });
  const sharp = await loadSharp();
  const { width, height } = scene;
  const bytes = Uint8ClampedArray.from(develop(raw, camera).data);
  const jpeg = await sharp(bytes, { raw: { width, height, channels: 3 } })
    .jpeg({ quality: camera.jpegQuality })
    .toBuffer();
  const noisy = { width, height, channels: 3, data: new Uint8Array(await sharp(jpeg).raw().toBuffer()) };
  return { noisy, clean: { ...develop(light, camera), range: 255 } };
}

export const CAMERAS: readonly Camera[] = [
  { photons: 150, chromaBlur: 1.2, sharpening: 0.3, jpegQuality: 96 },
  { photons: 400, chromaBlur: 0.6, sharpening: 0.6, jpegQuality: 98 },
  { photons: 250, chromaBlur: 2, sharpening: 0, jpegQuality: 90 },
];

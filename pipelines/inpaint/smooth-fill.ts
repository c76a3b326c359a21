/** The biharmonic filling of each colour channel, kept within the range of its known pixels. */
import { colourChannels, type Image } from "../../src/core/image.js";
import type { PixelSet } from "../../src/core/pixel-set.js";
import type { ColourSpace } from "../../src/transforms/colour.js";
import { ThinPlate } from "../../src/transforms/thin-plate.js";
import type { Plane } from "./pyramid.js";

function extremesOf({ channels, data }: Image, channel: number, missing: PixelSet): [number, number] {
  let [least, most] = [Infinity, -Infinity];
  for (let pixel = 0, at = channel; at < data.length; pixel++, at += channels) {
    const value = data[at];
    if ((value >= least && value <= most) || missing.has(pixel)) continue;
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  return [least, most];
}

export function clampTo({ least, most }: Omit<Plane, "at">, value: number): number {
  return Math.min(most, Math.max(least, value));
}

function fillChannel(image: Image, channel: number, missing: PixelSet, plate: ThinPlate): Plane {
  const { channels, data } = image;
  const [least, most] = extremesOf(image, channel, missing);
  const span = most - least || 1;
  const knownAt = (pixel: number): number => data[pixel * channels + channel];
  const filled = plate.fill((pixel) => (knownAt(pixel) - least) / span);
  for (let i = 0; i < filled.length; i++) filled[i] = clampTo({ least, most }, least + span * filled[i]);
  return { least, most, at: (pixel) => (missing.has(pixel) ? filled[missing.rank(pixel)] : knownAt(pixel)) };
}

/** One plane for each colour channel. Equal channels share theirs. */
export function smoothFill(image: Image, { inverse }: ColourSpace, missing: PixelSet): Plane[] {
  const plate = new ThinPlate(missing);
  const planes: Plane[] = [];
  for (let c = 0; c < colourChannels(image); c++) {
    const twin = inverse[c] ? inverse.findIndex((weights) => `${weights}` === `${inverse[c]}`) : c;
    planes.push(planes[twin] ?? fillChannel(image, c, missing, plate));
  }
  return planes;
}

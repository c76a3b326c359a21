/** A volume as training images: windows from all over its planes and channels. */
import type { Image } from "../../../src/core/image.js";
import {
  countPlanes,
  planeOf,
  type Region,
  type VolumeLayout,
  type VolumeReader,
} from "../../../src/core/volume.js";
import { bandsOf } from "../../denoise/volume/chunks.js";
import { withoutHoles } from "../../denoise/volume/missing.js";
import { imageOf, rangeOfBand, spreadOver } from "../../denoise/volume/sample.js";

const [MOST_WINDOWS, SIDE] = [64, 512];
/** A single picture of up to so many pixels is one image. */
const MOST_WHOLE = 2 ** 25;

/** In the order of the file. Each counts as one image. */
export function windowsOf(layout: VolumeLayout): Region[] {
  const { X, Y } = layout.sizes;
  const bands = bandsOf(layout).filter(({ isAlpha }) => !isAlpha);
  const layers = countPlanes(layout) * bands.length;
  const [width, height] = [X, Y].map((side) =>
    layers === 1 && X * Y <= MOST_WHOLE ? side : Math.min(side, SIDE),
  );
  const count = Math.min(MOST_WINDOWS, layers * Math.ceil(X / width) * Math.ceil(Y / height));
  return Array.from({ length: count }, (_, i) => {
    const [left, top] = spreadOver([X - width + 1, Y - height + 1], i);
    const plane = planeOf(layout, Math.floor(((i + 0.5) * countPlanes(layout)) / count));
    return { ...plane, ...bands[i % bands.length], left, top, width, height };
  });
}

/** The windows of a channel share one white, and their missing pixels are filled. */
export async function readWindows(volume: VolumeReader): Promise<Image[]> {
  const windows = windowsOf(volume);
  const ranges = new Map<number, number>();
  for (const band of windows.length > 1 ? bandsOf(volume) : [])
    if (windows.some(({ channel }) => channel === band.channel))
      ranges.set(band.channel, await rangeOfBand(volume, band));
  const images = [];
  for (const window of windows)
    images.push(
      withoutHoles(
        imageOf(window, await volume.read(window), ranges.get(window.channel) ?? volume.range),
        volume.filler,
      ),
    );
  return images;
}

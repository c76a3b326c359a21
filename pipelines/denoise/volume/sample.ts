/** Windows from all over a volume, one below another, as the one image that its noise is measured in. */
import { type Image, isFloat, rangeOf } from "../../../src/core/image.js";
import { countPlanes, lengthOf, planeOf, type Region, type VolumeReader } from "../../../src/core/volume.js";
import type { Band } from "./chunks.js";
import { withoutHoles } from "./missing.js";

const [SIDE, MOST_PIXELS, MOST_WINDOWS] = [192, 2 ** 20, 256];
/** Blank windows say nothing of the noise, so up to this many times more are looked at. */
const MOST_ROUNDS = 4;
/** The steps of a sequence that covers a cube evenly from its start (Roberts' R₃). */
const STEPS = [0.8191725134, 0.6710436067, 0.5497004779];

type Window = Image & { readonly plane: number };

export interface Sample extends Image {
  /** The number of the plane that each window is from. */
  readonly planes: readonly number[];
}

export function imageOf({ width, height, channels }: Region, data: Image["data"], range?: number): Image {
  return { width, height, channels, data, ...(range !== undefined && { range }) };
}

const isBlank = ({ data, channels }: Image): boolean =>
  data.every((value, at) => value === data[at % channels]);

/** The place of point `i` in a box of these sides. */
export function spreadOver(sides: readonly number[], i: number): number[] {
  return sides.map((side, axis) => Math.floor(side * ((0.5 + i * STEPS[axis]) % 1)));
}

/** The value of white in a band. For floats it is guessed from a sample. */
export async function rangeOfBand(volume: VolumeReader, band: Band): Promise<number> {
  const none = imageOf(planeOf(volume), new volume.array(0), volume.range);
  return rangeOf(volume.range === undefined && isFloat(none.data) ? await sampleOf(volume, band) : none);
}

/** From all planes, or from the one that is given. */
export async function sampleOf(
  volume: VolumeReader,
  band: Band,
  only?: Pick<Region, "t" | "z">,
): Promise<Sample> {
  const { X, Y } = volume.sizes;
  const [width, height] = [X, Y].map((side) => (side <= 1.5 * SIDE ? side : SIDE));
  const planes = only ? 1 : countPlanes(volume);
  const distinct = planes * Math.ceil(X / width) * Math.ceil(Y / height);
  const count = Math.min(distinct, MOST_WINDOWS, Math.ceil(MOST_PIXELS / (width * height)));
  const windowAt = (i: number): Region => {
    const [plane, left, top] = spreadOver([planes, X - width + 1, Y - height + 1], i);
    return {
      ...planeOf(volume, count === distinct ? i % planes : plane),
      ...only,
      ...band,
      left,
      top,
      width,
      height,
    };
  };
  const windows: Window[] = [];
  let last: Window | undefined;
  for (let round = 0; round < (count < distinct ? MOST_ROUNDS : 1) && windows.length < count / 2; round++) {
    const regions = Array.from({ length: count }, (_, i) => windowAt(round * count + i));
    const found = new Map<Region, Window>();
    // They are read in the file's order, and kept in their own, so that any first few are well spread.
    for (const region of regions.toSorted((a, b) => a.t - b.t || a.z - b.z || a.top - b.top)) {
      const image = withoutHoles(imageOf(region, (await volume.read(region)).slice()), volume.filler);
      last = { ...image, plane: region.t * volume.sizes.Z + region.z };
      if (!isBlank(last)) found.set(region, last);
    }
    windows.push(...regions.flatMap((region) => found.get(region) ?? []));
  }
  const chosen = windows.length > 0 ? windows.slice(0, count) : [last as Window];
  const mosaic = { ...windowAt(0), height: chosen.length * height };
  const data = new volume.array(lengthOf(mosaic));
  for (const [i, window] of chosen.entries()) data.set(window.data, i * window.data.length);
  return { ...imageOf(mosaic, data, volume.range), planes: chosen.map(({ plane }) => plane) };
}

/**
 * Missing pixels are those that are not finite, or that hold a file's filler. For filtering, each hole takes the
 * mirror image of the pixels beside it, which have the right noise. Afterwards it is put back.
 */
import { colourChannels, type Image, isFloat, type Samples } from "../../../src/core/image.js";
import { reflect } from "../../../src/transforms/windows.js";

const isMissing = (value: number, filler: number | undefined): boolean =>
  !Number.isFinite(value) || value === filler;

function hasMissing(data: Samples, filler: number | undefined): boolean {
  if (!isFloat(data)) return filler !== undefined && data.includes(filler);
  for (let at = 0; at < data.length; at++) if (isMissing(data[at], filler)) return true;
  return false;
}

/** Calls `copy` for each missing place of a line, with one that is not missing. Returns whether there was any such. */
function mirrorLine(
  length: number,
  isHole: (i: number) => boolean,
  copy: (from: number, to: number) => void,
): boolean {
  const skip = (start: number, state: boolean): number => {
    let i = start;
    while (i < length && isHole(i) === state) i++;
    return i;
  };
  for (let before = 0, start = skip(0, false); start < length; ) {
    const end = skip(start, true);
    const after = skip(end, false);
    if (end - start === length) return false;
    for (let i = start; i < end; i++) {
      const isLeft = start > before && (end === length || i - start < end - i);
      copy(isLeft ? before + reflect(i - before, start - before) : end + reflect(i - end, after - end), i);
    }
    [before, start] = [end, after];
  }
  return true;
}

/** The image itself if nothing is missing. */
export function withoutHoles(image: Image, filler: number | undefined): Image {
  if (!hasMissing(image.data, filler)) return image;
  const { width, height, channels } = image;
  const data = image.data.map((value) => value);
  const row = width * channels;
  for (let c = 0; c < channels; c++) {
    const copyIn = (first: number, step: number) => (from: number, to: number) => {
      data[first + to * step] = data[first + from * step];
    };
    const isKnown = Array.from({ length: height }, (_, y) =>
      mirrorLine(
        width,
        (x) => isMissing(image.data[y * row + x * channels + c], filler),
        copyIn(y * row + c, channels),
      ),
    );
    const copyRow = (from: number, to: number): void => {
      for (let at = c; at < row; at += channels) data[to * row + at] = data[from * row + at];
    };
    if (!mirrorLine(height, (y) => !isKnown[y], copyRow))
      for (let at = c; at < data.length; at += channels) data[at] = 0;
  }
  return { ...image, data };
}

/** Puts the missing pixels and the alpha of `noisy` into its result. No other pixel may become the filler. */
export function restoreHoles(clean: Samples, noisy: Image, filler: number | undefined): Samples {
  const { data, channels } = noisy;
  for (let at = channels - 1; channels > colourChannels(noisy) && at < data.length; at += channels)
    clean[at] = data[at];
  if (filler === undefined && !hasMissing(data, filler)) return clean;
  for (let at = 0; at < data.length; at++)
    if (isMissing(data[at], filler) || clean[at] === filler) clean[at] = data[at];
  return clean;
}

/** The layout of wavelet coefficients: each level splits the top-left quarter of the one before. */
import { checkInteger } from "../core/checks.js";
import { InputError } from "../core/errors.js";

export function checkWaveletShape(width: number, height: number, levels: number, depth = 1): void {
  checkInteger("levels", levels, 1, 15);
  checkInteger("width", width, 1);
  checkInteger("height", height, 1);
  if (checkInteger("depth", depth, 1) > 1 && depth % 2 ** levels !== 0)
    throw new InputError(
      `${levels} wavelet levels need a depth that is a multiple of ${2 ** levels}, but it is ${depth}. Pad the volume or use fewer levels.`,
    );
  if (width % 2 ** levels !== 0 || height % 2 ** levels !== 0) {
    throw new InputError(
      `${levels} wavelet levels need sides that are multiples of ${2 ** levels}, but they are ${width} and ${height}. Pad the image or use fewer levels.`,
    );
  }
}

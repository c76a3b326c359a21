/** Calls scikit-image as a black box, where the Python of $PYTHON (default python3) can import it. */
import type { Image } from "../../src/core/image.js";
import { hasModule, runPython } from "./python.js";

export const hasSkimage = (): boolean => hasModule("skimage");

/** The samples of `inpaint_biharmonic`, unrounded, and its processor time. */
export function skimageInpaint(scratch: string, image: Image, mask: Image): ReturnType<typeof runPython> {
  const arrayOf = ({ width, height, channels, data }: Image) => ({
    shape: [height, width, channels],
    data: Float64Array.from(data),
  });
  return runPython(scratch, "skimage_inpaint.py", { image: arrayOf(image), mask: arrayOf(mask) });
}

import type Sharp from "sharp";
import { messageOf, SparseflowError } from "../../core/errors.js";

/** Loads sharp on first use, so that a platform without it can still use the other formats. */
export async function loadSharp(): Promise<typeof Sharp> {
  try {
    return (await import("sharp")).default;
  } catch (error) {
    const cause = messageOf(error).split("\n")[0];
    throw new SparseflowError(
      `this format needs the package sharp, which did not load (${cause}). PGM, PPM, BMP and .npy work without it`,
    );
  }
}

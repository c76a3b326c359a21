/** A .npy array of shape H×W or H×W×C as an image. */
import { InputError } from "../../core/errors.js";
import { decodeNpy, encodeNpy, isNpy, readNpyHeader } from "../npy.js";
import type { Codec } from "./codec.js";

function imageShape(shape: readonly number[]): [width: number, height: number, channels: number] {
  const [height, width, channels = 1] = shape;
  if ((shape.length === 2 || shape.length === 3) && channels <= 4 && !shape.includes(0))
    return [width, height, channels];
  throw new InputError(
    `its shape is (${shape.join(", ")}), but an image is height × width, or height × width × 1 to 4 channels`,
  );
}

export const npy: Codec = {
  name: "NumPy",
  extensions: ["npy"],
  depth: "float",
  alpha: true,
  keeps: [],
  anyRange: true,
  recognises: isNpy,
  measure(head) {
    const [width, height] = imageShape(readNpyHeader(head).shape);
    return [width, height];
  },
  async decode(bytes) {
    const { shape, data } = decodeNpy(bytes);
    const [width, height, channels] = imageShape(shape);
    return { width, height, channels, data };
  },
  encode: async ({ width, height, channels, data }) =>
    encodeNpy({ shape: channels === 1 ? [height, width] : [height, width, channels], data }),
};

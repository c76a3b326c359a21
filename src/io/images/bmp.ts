/** Windows bitmaps. bmp-ts reads every variant, and fast-bmp writes grey and alpha, which it cannot. */
import { selectChannels } from "../../core/image.js";
import type { Codec } from "./codec.js";

const BIT_FIELDS = 3;
const HEADER_SIZES = [12, 40, 52, 56, 64, 108, 124];

export const bmp: Codec = {
  name: "BMP",
  extensions: ["bmp"],
  depth: 8,
  alpha: true,
  keeps: [],
  recognises: (head) =>
    head.length >= 26 &&
    head.toString("latin1", 0, 2) === "BM" &&
    HEADER_SIZES.includes(head.readUInt32LE(14)),
  measure: (head) =>
    head[14] === 12
      ? [head.readUInt16LE(18), head.readUInt16LE(20)]
      : [head.readInt32LE(18), Math.abs(head.readInt32LE(22))],
  async decode(bytes) {
    const { decode } = await import("bmp-ts");
    const { width, height, data, bitPP, palette } = decode(bytes, {
      toRGBA: true,
      maxResolutionInMP: Infinity,
    });
    const isGrey = bitPP <= 8 && palette.every(({ red, green, blue }) => red === green && green === blue);
    // Where a file has no alpha, the decoder leaves that channel at 0.
    const hasAlpha = bitPP >= 16 && data.some((value, i) => i % 4 === 3 && value > 0);
    return selectChannels(
      { width, height, channels: 4, data },
      isGrey ? [0] : hasAlpha ? [0, 1, 2, 3] : [0, 1, 2],
    );
  },
  async encode(photo) {
    const { encode } = await import("fast-bmp");
    const image = photo.channels === 2 ? selectChannels(photo, [0, 0, 0, 1]) : photo;
    return [
      encode({
        ...image,
        bitsPerPixel: 8 * image.channels,
        compression: image.channels === 4 ? BIT_FIELDS : 0,
      }),
    ];
  },
};

/** The formats that hold one picture, which is decoded and encoded whole. */
import { bmp } from "./bmp.js";
import type { Codec } from "./codec.js";
import { pnm } from "./pnm.js";
import { avif, jpeg, png, webp } from "./sharp-codecs.js";

export const PICTURE_CODECS: readonly Codec[] = [png, jpeg, webp, avif, pnm, bmp];

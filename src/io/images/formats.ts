/** The image formats. A file is read by its content and written by its extension. */

import { InputError } from "../../core/errors.js";
import { extensionOf } from "../files.js";
import { bmp } from "./bmp.js";
import type { Codec } from "./codec.js";
import { npy } from "./npy-image.js";
import { pnm } from "./pnm.js";
import { avif, jpeg, png, tiff, webp } from "./sharp-codecs.js";

const CODECS = [png, jpeg, webp, tiff, avif, pnm, bmp, npy];

export const IMAGE_EXTENSIONS = CODECS.flatMap(({ extensions }) => extensions);

export function codecOfContent(head: Buffer): Codec {
  const codec = CODECS.find(({ recognises }) => recognises(head));
  if (codec) return codec;
  throw new InputError(
    `it is not an image in a supported format (${CODECS.map(({ name }) => name).join(", ")})`,
  );
}

export function codecOfName(path: string): Codec {
  const codec = CODECS.find(({ extensions }) => extensions.includes(extensionOf(path)));
  if (codec) return codec;
  throw new InputError(
    `Cannot tell an image format from the name ${path}. End it in one of: .${IMAGE_EXTENSIONS.join(", .")}.`,
  );
}

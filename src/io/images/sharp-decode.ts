/** Decodes with sharp, to the samples as they are stored: no change of depth or profile, but upright. */
import type { Metadata } from "sharp";
import { InputError, messageOf } from "../../core/errors.js";
import { type Samples, selectChannels } from "../../core/image.js";
import { checkPixels, type ImageMetadata, type Photo, severalPages } from "./codec.js";
import { loadSharp } from "./load-sharp.js";
import { uprightExif, uprightXmp } from "./orientation.js";

const STORED_SPACES = ["srgb", "rgb", "rgb16", "scrgb", "b-w", "grey16"];

function refuseDamaged(error: unknown): never {
  throw new InputError(
    `it is damaged, cut short or of an unsupported kind (${messageOf(error).trim().split("\n")[0]})`,
  );
}

function metadataOf({ icc, exif, xmp, density }: Metadata, keepsProfile: boolean): ImageMetadata {
  return {
    icc: keepsProfile ? icc : undefined,
    exif: exif && uprightExif(exif),
    xmp: xmp && uprightXmp(xmp),
    density,
  };
}

function samplesOf({ buffer, byteOffset, length }: Buffer, depth: string): Samples {
  if (depth === "float") return new Float32Array(buffer, byteOffset, length / 4);
  return depth === "ushort"
    ? new Uint16Array(buffer, byteOffset, length / 2)
    : new Uint8Array(buffer, byteOffset, length);
}

/** Without `page`, a file of several is refused. */
export async function decodeWithSharp(
  input: Buffer | string,
  maxPixels: number,
  page?: number,
): Promise<Photo> {
  const sharp = await loadSharp();
  const facts = await sharp(input, { limitInputPixels: false, page }).metadata().catch(refuseDamaged);
  const { depth, space, hasAlpha, pages = 1 } = facts;
  checkPixels([facts.width, facts.height], maxPixels);
  if (pages > 1 && page === undefined) throw severalPages(pages);
  // CMYK and Lab go to sRGB, through their profile.
  const asStored = STORED_SPACES.includes(space);
  if (facts.channels > (space === "cmyk" ? 5 : 4) || (facts.channels > 2 && /b-w|grey/.test(space))) {
    throw new InputError(
      `it has ${facts.channels} channels that are not grey or colour with one alpha. Split it into one file each`,
    );
  }
  if (asStored && !["uchar", "ushort", "float"].includes(depth)) {
    throw new InputError(
      `its samples are signed or 32-bit integers (${depth}). Convert it to a float TIFF or a .npy`,
    );
  }
  const isGrey = facts.channels <= 2;
  const wanted =
    depth === "ushort" || space === "labs" ? "ushort" : asStored && depth === "float" ? depth : "uchar";
  // Raw grey output loses its alpha, so that case goes through RGB.
  const [grey, colour] =
    wanted === "ushort" ? ["grey16", "rgb16"] : ["b-w", wanted === "float" && !isGrey ? space : "srgb"];
  if (wanted === "float" && isGrey && hasAlpha)
    throw new InputError("float grey with alpha is supported as a .npy only");
  const { data, info } = await sharp(input, {
    page,
    failOn: facts.format === "tiff" ? "error" : "warning",
    limitInputPixels: false,
    ignoreIcc: asStored,
    autoOrient: true,
  })
    .toColourspace(isGrey && !hasAlpha ? grey : colour)
    .raw({ depth: wanted })
    .toBuffer({ resolveWithObject: true })
    .catch(refuseDamaged);
  const image = {
    width: info.width,
    height: info.height,
    channels: info.channels,
    data: samplesOf(data, wanted),
  };
  return {
    ...(isGrey && hasAlpha ? selectChannels(image, [0, 3]) : image),
    metadata: metadataOf(facts, asStored),
  };
}

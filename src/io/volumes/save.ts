/** Writes a volume in the format of its extension, and says what that format could not hold. */
import { existsSync, statSync } from "node:fs";
import { InputError } from "../../core/errors.js";
import { isFloat } from "../../core/image.js";
import { describeSizes } from "../../core/volume.js";
import { replaceAtomically } from "../files.js";
import type { Holdings, ImageMetadata } from "../images/codec.js";
import { encodePicture } from "../images/encode.js";
import { SPACING } from "./axes.js";
import { formatOfName, imageExtensionOf, isZarr } from "./formats.js";
import { isPicture, photoOf } from "./photos.js";
import { writeParts } from "./raw.js";
import { signatureOf, type Target, type VolumeSource } from "./source.js";

export interface SaveOptions extends Pick<Target, "derivation"> {
  readonly onWarning?: (message: string) => void;
  /** Sees the finished file under its temporary name, and may refuse it. */
  readonly beforeRename?: (temporary: string) => Promise<void>;
}

const METADATA_NAMES = { icc: "colour profile", exif: "EXIF data", xmp: "XMP data" } as const;
/** What a file says when it knows of no resolution. */
const USUAL_DENSITY = 72;
/** No picture format is written with more pixels. */
const MOST_PIXELS = 2 ** 30;

function keptMetadata(source: VolumeSource, format: Holdings, lost: string[]): ImageMetadata {
  const { name, keeps } = format;
  // Such a format shows an inverted picture the right way round, and refuses alpha that it cannot hold.
  const isPictureFormat = "encode" in format;
  const { metadata, spacing = {}, alpha = [], isRgb } = source;
  const { native, density = USUAL_DENSITY, dropped = [] } = metadata;
  // A header is kept only with the sizes and the spacing that it states.
  const isAtHome =
    native?.format === name && (native.describes ?? signatureOf(source)) === signatureOf(source);
  const kept = { ...metadata, native: isAtHome ? native : undefined };
  for (const key of ["icc", "exif", "xmp"] as const) {
    // WebP stores grey as colour, which a grey profile does not describe.
    const misfit = key === "icc" && !isRgb && name === "WebP";
    if (kept[key] && (!keeps.includes(key) || misfit)) {
      kept[key] = undefined;
      lost.push(METADATA_NAMES[key]);
    }
  }
  const hasSpacing = Object.values(spacing).some(Boolean);
  if (hasSpacing && !keeps.includes("spacing")) lost.push(SPACING);
  if (!hasSpacing && Math.round(density) !== USUAL_DENSITY && !keeps.includes("density"))
    lost.push("resolution");
  if (alpha.length > 0 && !isPictureFormat && !keeps.includes("alpha"))
    lost.push("mark of which channel is alpha");
  if (
    source.isInverted &&
    !(isPictureFormat && !isFloat(new source.array(0))) &&
    !keeps.includes("inversion")
  )
    lost.push("mark that low values are white");
  lost.push(...(isAtHome ? [] : (native?.names ?? [])), ...dropped);
  return kept;
}

/** Refuses, before any work, a volume that the format of this path has no place for. */
export async function checkHolds(path: string, source: VolumeSource): Promise<void> {
  const format = formatOfName(path);
  if (existsSync(path) && statSync(path).isDirectory() && !isZarr(path))
    throw new InputError(
      `Cannot write ${path}: it is a folder, and not a Zarr store. Choose another output.`,
    );
  const isTooMuch = !isPicture(source) || source.sizes.X * source.sizes.Y > MOST_PIXELS;
  const objection =
    "load" in format
      ? (await format.load()).codec.objectionTo?.(source)
      : isTooMuch && "it holds one picture, of grey or colour and up to 2^30 pixels";
  if (objection)
    throw new InputError(
      `Cannot write ${path}: this is ${describeSizes(source)} of ${source.type}, and as ${format.name} ${objection}. Write a .tif.`,
    );
}

/** Replaces whatever is at `path` in one step. */
export async function saveVolume(
  path: string,
  given: VolumeSource,
  options: SaveOptions = {},
): Promise<void> {
  const format = formatOfName(path);
  await checkHolds(path, given);
  const lost: string[] = [];
  const source = { ...given, metadata: keptMetadata(given, format, lost) };
  const write = async (temporary: string): Promise<void> => {
    if ("load" in format)
      return (await format.load()).codec.write(source, {
        path,
        temporary,
        lost,
        derivation: options.derivation,
      });
    const photo = await photoOf(source, "Write a .tif");
    await writeParts(temporary, await encodePicture(photo, format, imageExtensionOf(path), lost));
  };
  const named = (temporary: string): Promise<void> =>
    write(temporary).catch((error) => {
      if (!(error instanceof InputError) || error.message.startsWith("Cannot ")) throw error;
      throw new InputError(`Cannot write ${path}: ${error.message.trim().replace(/\.$/, "")}.`, {
        cause: error,
      });
    });
  await replaceAtomically(path, named, options.beforeRename);
  if (lost.length > 0)
    options.onWarning?.(
      `${path} is written without the image's ${[...new Set(lost)].join(" or ")}, which this format does not keep.`,
    );
}

/** Opens a file of any format as a volume. Only a picture format is decoded at once. */
import { readFile } from "node:fs/promises";
import { InputError } from "../../core/errors.js";
import { naming, readHead } from "../files.js";
import { checkPixels, MAX_PIXELS } from "../images/codec.js";
import { PICTURE_CODECS } from "../images/formats.js";
import { type ByteFile, inMemory, openBytes, openGzip } from "./byte-file.js";
import { refusalOf } from "./foreign.js";
import { isGzip, isZarr, unpackHead, type VolumeFormat, volumeFormatOf, ZARR } from "./formats.js";
import { sourceOfPhoto } from "./photos.js";
import { type OpenOptions, signatureOf, type VolumeSource } from "./source.js";

async function openAs(
  format: VolumeFormat,
  file: ByteFile,
  path: string,
  options: OpenOptions,
): Promise<VolumeSource> {
  let source: VolumeSource | undefined;
  try {
    source = await (await format.load()).codec.open(file, { ...options, path });
    const { metadata, sizes, read } = source;
    checkPixels([sizes.X, sizes.Y], options.maxPixels ?? Infinity);
    return {
      ...source,
      metadata: metadata.native
        ? { ...metadata, native: { ...metadata.native, describes: signatureOf(source) } }
        : metadata,
      read: (region) => naming(path, () => read(region)),
    };
  } catch (error) {
    await source?.close();
    file.close();
    throw error;
  }
}

async function openAny(path: string, options: OpenOptions): Promise<VolumeSource> {
  if (isZarr(path)) return openAs(ZARR, inMemory(new Uint8Array()), path, options);
  const stored = await readHead(path);
  if (stored.length === 0) throw new InputError("the file is empty");
  const head = isGzip(stored) ? unpackHead(stored) : stored;
  const codec = PICTURE_CODECS.find(({ recognises }) => recognises(stored));
  if (codec) {
    const { maxPixels = MAX_PIXELS } = options;
    checkPixels(codec.measure?.(head) ?? [1, 1], maxPixels);
    return sourceOfPhoto(await codec.decode(await readFile(path), maxPixels));
  }
  const format = volumeFormatOf(head, path);
  if (!format || (format.isVideo && isGzip(stored))) throw refusalOf(head, path);
  return openAs(format, isGzip(stored) ? await openGzip(path) : openBytes(path), path, options);
}

/** Every error names the file, and so does every warning. The caller closes the result. */
export function openVolume(path: string, options: OpenOptions = {}): Promise<VolumeSource> {
  const onWarning = (message: string): void => options.onWarning?.(`${path}: ${message}`);
  return naming(path, () => openAny(path, { ...options, onWarning }));
}

export async function withVolume<T>(
  path: string,
  options: OpenOptions,
  body: (source: VolumeSource) => Promise<T>,
): Promise<T> {
  const source = await openVolume(path, options);
  try {
    return await body(source);
  } finally {
    await source.close();
  }
}

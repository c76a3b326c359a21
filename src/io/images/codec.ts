/** What the readers and writers of image formats share. */
import { InputError } from "../../core/errors.js";
import type { Image } from "../../core/image.js";
import type { Axis } from "../../core/volume.js";

export const MAX_PIXELS = 250_000_000;

/** @internal What only one format can hold. Its reader puts its header in `header`. */
export interface NativeMetadata {
  readonly format: string;
  /** What to call it in a warning that it is lost. */
  readonly names: readonly string[];
  /** The signature of the layout that it is true of, if it states one. */
  readonly describes?: string;
  readonly header?: unknown;
  /** The chunks of a PNG, or the segments of a JPEG. */
  readonly parts?: readonly Buffer[];
}

/** What a file says of how to show its pixels and where they came from, as stored. */
export interface ImageMetadata {
  readonly icc?: Uint8Array;
  /** A TIFF structure, with the orientation reset because the pixels are already upright. */
  readonly exif?: Uint8Array;
  readonly xmp?: Uint8Array;
  /** Pixels an inch. */
  readonly density?: number;
  /** @internal */
  readonly native?: NativeMetadata;
  /** @internal What the file had that no copy will. */
  readonly dropped?: readonly string[];
  /** @internal The order of the axes that --axes named. */
  readonly npy?: readonly Axis[];
}

/** An image with its file's metadata, which `writeImage` carries over. */
export interface Photo extends Image {
  readonly metadata?: ImageMetadata;
}

/** @internal What a format can hold. */
export interface Holdings {
  readonly name: string;
  /** The first is the usual one. */
  readonly extensions: readonly string[];
  readonly depth: 8 | 16 | "float";
  readonly keeps: readonly ("icc" | "exif" | "xmp" | "density" | "spacing" | "alpha" | "inversion")[];
  readonly isVideo?: boolean;
}

/** @internal */
export interface Codec extends Holdings {
  readonly alpha: boolean;
  /** Whether it stores the value of white, so that samples need no scaling. */
  readonly anyRange?: boolean;
  recognises(head: Buffer): boolean;
  /** The width and height, for formats whose files are as large as their images. */
  measure?(head: Buffer): readonly [number, number];
  decode(bytes: Buffer, maxPixels: number): Promise<Photo>;
  /** The photo has only what the format can hold. */
  encode(photo: Photo, extension: string): Promise<Uint8Array[]>;
}

export function checkPixels([width, height]: readonly [number, number], maxPixels: number): void {
  if (width * height <= maxPixels) return;
  throw new InputError(
    `it has ${width}×${height} pixels, more than the limit of ${maxPixels}. Raise the limit with --max-pixels (maxPixels in code)`,
  );
}

export function severalPages(count: number | "several"): InputError {
  return new InputError(
    `it has ${count} pages or frames, and of this format only single images are read. Convert it to a TIFF stack or a video`,
  );
}

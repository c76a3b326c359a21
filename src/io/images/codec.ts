/** What the readers and writers of image formats share. */
import { InputError } from "../../core/errors.js";
import type { Image } from "../../core/image.js";

/** What a file says of how to show its pixels and where they came from, as stored. */
export interface ImageMetadata {
  readonly icc?: Uint8Array;
  /** A TIFF structure, with the orientation reset because the pixels are already upright. */
  readonly exif?: Uint8Array;
  readonly xmp?: Uint8Array;
  /** Pixels an inch. */
  readonly density?: number;
}

/** An image with its file's metadata, which `writeImage` carries over. */
export interface Photo extends Image {
  readonly metadata?: ImageMetadata;
}

/** @internal */
export interface Codec {
  readonly name: string;
  /** The first is the usual one. */
  readonly extensions: readonly string[];
  /** What the format can hold. */
  readonly depth: 8 | 16 | "float";
  readonly alpha: boolean;
  readonly keeps: readonly ("icc" | "exif" | "xmp")[];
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
    `it has ${count} pages or frames, and only single images are supported. Split it into one file each`,
  );
}

/** The PNG chunks that sharp does not handle: metadata for raw pixels, and the mark of an animation. */
import { crc32, deflateSync } from "node:zlib";
import type { ImageMetadata } from "./codec.js";

/** The signature and the IHDR chunk. */
const HEAD = 33;
const INCH = 0.0254;

function chunk(type: string, ...parts: (Uint8Array | string)[]): Buffer {
  const body = Buffer.concat(
    [type, ...parts].map((part) => (typeof part === "string" ? Buffer.from(part, "latin1") : part)),
  );
  return Buffer.concat([word(body.length - 4), body, word(crc32(body))]);
}

function word(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function* positions(png: Buffer): Generator<[type: string, at: number, end: number]> {
  for (let at = 8, end: number; at + 12 <= png.length; at = end) {
    end = at + 12 + png.readUInt32BE(at);
    yield [png.toString("latin1", at + 4, at + 8), at, end];
  }
}

export function countPngFrames(png: Buffer): number {
  for (const [type, at] of positions(png)) if (type === "acTL") return png.readUInt32BE(at + 8);
  return 1;
}

/** The parts of the same PNG with the metadata in it. */
export function withMetadata(png: Buffer, { icc, exif, xmp, density }: ImageMetadata): Buffer[] {
  const perMetre = density && word(Math.min(2 ** 31 - 1, Math.round(density / INCH)));
  const added = [
    icc && chunk("iCCP", "icc\0\0", deflateSync(icc)),
    exif && chunk("eXIf", exif),
    xmp && chunk("iTXt", "XML:com.adobe.xmp\0\0\0\0\0", xmp),
    perMetre && chunk("pHYs", perMetre, perMetre, "\x01"),
  ].filter(Boolean) as Buffer[];
  // sharp gives raw pixels a density of one a millimetre, which the input never had.
  const [, at, end] = [...positions(png)].find(([type]) => type === "pHYs") ?? ["", HEAD, HEAD];
  return [png.subarray(0, at), ...added, png.subarray(end)];
}

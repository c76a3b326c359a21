/** The PNG chunks that sharp does not handle: metadata for raw pixels, gamma, text, and the mark of an animation. */
import { crc32, deflateSync } from "node:zlib";
import type { ImageMetadata, NativeMetadata } from "./codec.js";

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

/** The chunks that a copy keeps as they are, each with its name in a warning if another format loses something. */
const KEPT: Record<string, string> = {
  gAMA: "gamma",
  cHRM: "primary colours",
  cICP: "primary colours",
  mDCV: "primary colours",
  cLLI: "light levels",
  tEXt: "text",
  zTXt: "text",
  iTXt: "text",
  sCAL: "pixel size",
  pCAL: "calibration",
  oFFs: "offset",
  pHYs: "",
  sRGB: "",
  tIME: "",
};
const typeOf = (part: Buffer): string => part.toString("latin1", 4, 8);

export function nativeOfPng(png: Buffer): NativeMetadata {
  const parts = [...positions(png)]
    .filter(
      ([type, at, end]) =>
        Object.hasOwn(KEPT, type) &&
        end <= png.length &&
        png.toString("latin1", at + 8, at + 25) !== "XML:com.adobe.xmp",
    )
    .map(([, at, end]) => Buffer.from(png.subarray(at, end)));
  // With an sRGB chunk, the gamma and the primaries only repeat what every format assumes.
  const isUsual = (part: Buffer): boolean =>
    /gAMA|cHRM/.test(typeOf(part)) && parts.some((other) => typeOf(other) === "sRGB");
  return {
    format: "PNG",
    names: parts.flatMap((part) => (!isUsual(part) && KEPT[typeOf(part)]) || []),
    parts,
  };
}

/** The parts of the same PNG with the metadata in it. */
export function withMetadata(png: Buffer, { icc, exif, xmp, density, native }: ImageMetadata): Buffer[] {
  const kept = native?.parts ?? [];
  const perMetre =
    !kept.some((part) => typeOf(part) === "pHYs") &&
    density &&
    word(Math.min(2 ** 31 - 1, Math.round(density / INCH)));
  const added = [
    icc && chunk("iCCP", "icc\0\0", deflateSync(icc)),
    exif && chunk("eXIf", exif),
    xmp && chunk("iTXt", "XML:com.adobe.xmp\0\0\0\0\0", xmp),
    perMetre && chunk("pHYs", perMetre, perMetre, "\x01"),
  ].filter(Boolean) as Buffer[];
  // sharp gives raw pixels a density of one a millimetre, which the input never had.
  const [, at, end] = [...positions(png)].find(([type]) => type === "pHYs") ?? ["", HEAD, HEAD];
  return [png.subarray(0, at), ...added, ...kept, png.subarray(end)];
}

/** PNG, JPEG, WebP and AVIF, written without loss wherever the format allows. */
import type { Channels, Sharp } from "sharp";
import { colourChannels } from "../../core/image.js";
import type { Codec, NativeMetadata, Photo } from "./codec.js";
import { severalPages } from "./codec.js";
import { nativeOfJpeg, withSegments } from "./jpeg-segments.js";
import { loadSharp } from "./load-sharp.js";
import { countPngFrames, nativeOfPng, withMetadata } from "./png-chunks.js";
import { decodeWithSharp } from "./sharp-decode.js";

function spaceOf(photo: Photo): string {
  const [grey, colour] = photo.data.BYTES_PER_ELEMENT === 2 ? ["grey16", "rgb16"] : ["b-w", "srgb"];
  return colourChannels(photo) === 3 ? colour : grey;
}

async function fromPixels(photo: Photo): Promise<Sharp> {
  const raw = { width: photo.width, height: photo.height, channels: photo.channels as Channels };
  return (await loadSharp())(photo.data, { raw, limitInputPixels: false }).toColourspace(spaceOf(photo));
}

async function encodePng(photo: Photo, compressionLevel: number): Promise<Buffer[]> {
  const png = (await fromPixels(photo)).png({ compressionLevel, adaptiveFiltering: compressionLevel > 0 });
  return withMetadata(await png.toBuffer(), photo.metadata ?? {});
}

/** sharp keeps the metadata of a file but cannot attach it to raw pixels, so an uncompressed PNG carries it. */
async function encodeAs(photo: Photo, format: (source: Sharp) => Sharp): Promise<Buffer[]> {
  const { icc, exif, xmp, density } = photo.metadata ?? {};
  if (!(icc || exif || xmp || density)) return [await format(await fromPixels(photo)).toBuffer()];
  const carrier = (await loadSharp())(
    Buffer.concat(await encodePng({ ...photo, metadata: { icc, exif, xmp, density } }, 0)),
    { limitInputPixels: false },
  );
  const source = carrier.toColourspace(spaceOf(photo)).keepIccProfile().keepXmp();
  return [await format(exif ? source.keepExif() : source).toBuffer()];
}

function withNative(photo: Photo, native: NativeMetadata): Photo {
  return { ...photo, metadata: { ...photo.metadata, native } };
}

function startsLike(pattern: RegExp): (head: Buffer) => boolean {
  return (head) => pattern.test(head.toString("hex", 0, 40));
}

const common = { depth: 8, alpha: true, keeps: ["icc", "exif", "xmp"], decode: decodeWithSharp } as const;

export const png: Codec = {
  ...common,
  name: "PNG",
  extensions: ["png"],
  depth: 16,
  keeps: [...common.keeps, "density"],
  recognises: startsLike(/^89504e47/),
  async decode(bytes, maxPixels) {
    const frames = countPngFrames(bytes);
    if (frames > 1) throw severalPages(frames);
    return withNative(await decodeWithSharp(bytes, maxPixels), nativeOfPng(bytes));
  },
  encode: (photo) => encodePng(photo, 3),
};

export const jpeg: Codec = {
  ...common,
  name: "JPEG",
  extensions: ["jpg", "jpeg", "jpe", "jfif"],
  alpha: false,
  keeps: [...common.keeps, "density"],
  recognises: startsLike(/^ffd8ff/),
  decode: async (bytes, maxPixels) =>
    withNative(await decodeWithSharp(bytes, maxPixels), nativeOfJpeg(bytes)),
  async encode(photo) {
    const [bytes] = await encodeAs(photo, (source) =>
      source.jpeg({ quality: 95, chromaSubsampling: "4:4:4" }),
    );
    return withSegments(bytes, photo.metadata ?? {});
  },
};

export const webp: Codec = {
  ...common,
  name: "WebP",
  extensions: ["webp"],
  recognises: startsLike(/^52494646.{8}57454250/),
  encode: (photo) => encodeAs(photo, (source) => source.webp({ lossless: true, exact: true, effort: 1 })),
};

export const avif: Codec = {
  ...common,
  name: "AVIF",
  extensions: ["avif"],
  recognises: startsLike(/^.{8}66747970(.{8})*617669(66|73)/),
  async decode(bytes, maxPixels) {
    if (bytes.toString("latin1", 8, 12) === "avis") throw severalPages("several");
    return decodeWithSharp(bytes, maxPixels);
  },
  encode: (photo) => encodeAs(photo, (source) => source.avif({ lossless: true, effort: 1 })),
};

/**
 * Writes a TIFF a few strips or tiles at a time. Room is kept for all the directories at the start, so the planes
 * follow one another as ImageJ needs them to.
 */
import { promisify } from "node:util";
import { deflate } from "node:zlib";
import { convertImage } from "../../../core/image.js";
import {
  arrayOf,
  bytesIn,
  copyOverlap,
  countSamples,
  cutRegion,
  lengthOf,
  overlapOf,
  planeOf,
  type Region,
} from "../../../core/volume.js";
import { createBytes } from "../byte-file.js";
import type { Target, VolumeSource } from "../source.js";
import { encodeValues, limitsOf } from "../values.js";
import type { Place } from "./arrangement.js";
import {
  type Entry,
  encodeDirectory,
  encodeHeader,
  type Flavour,
  LONG,
  LONG8,
  numberEntry,
  SHORT,
} from "./directory.js";
import { flipLab } from "./pixels.js";
import { planTiff, type Structure } from "./plan.js";
import { applyPredictor } from "./predictor.js";
import { DEFLATE, PHOTOMETRIC, TAG, UNCOMPRESSED } from "./tags.js";

/** A plane of more pixels is written in tiles. */
const [MOST_IN_STRIPS, TILE] = [2 ** 25, 512];
const STRIP_BYTES = 2 ** 18;
/** So many strips or tiles are read together, and compressed side by side. */
const BLOCKS_AT_ONCE = 8;
/** It leaves room below 4 GiB for data that deflate makes larger. */
const MOST_IN_CLASSIC = 4.25e9;

interface Blocking extends Structure {
  readonly isBigEndian: boolean;
  readonly isTiled: boolean;
  readonly hasPredictor: boolean;
  readonly width: number;
  readonly height: number;
}

function blockingOf({ sizes: { X, Y } }: VolumeSource, structure: Structure, isBigEndian: boolean): Blocking {
  const { kind, type, samples, isPlanar } = structure;
  const isTiled = X * Y > MOST_IN_STRIPS && kind !== "imagej";
  const isCompressed = structure.isCompressed && kind !== "imagej";
  const rows = Math.min(Y, Math.ceil(STRIP_BYTES / (X * bytesIn(type) * (isPlanar ? 1 : samples))));
  const hasPredictor = isCompressed && !isBigEndian && type[0] !== "f" && bytesIn(type) <= 2;
  const [width, height] = isTiled ? [TILE, TILE] : [X, rows];
  return { ...structure, isBigEndian, isTiled, isCompressed, hasPredictor, width, height };
}

/** The blocks of a page in the order of its directory, in runs that form rectangles. */
function runsOf(source: VolumeSource, blocking: Blocking, [t, z, c]: Place): Region[][] {
  const { samples, isPlanar, isTiled, width, height } = blocking;
  const channels = isPlanar ? 1 : samples;
  const runs: Region[][] = [];
  for (let channel = c * samples; channel < (c + 1) * samples; channel += channels)
    for (let top = 0; top < source.sizes.Y; top += height)
      for (let left = 0; left < source.sizes.X; left += width) {
        if ((isTiled ? left / width : top / height) % BLOCKS_AT_ONCE === 0) runs.push([]);
        const rows = isTiled ? height : Math.min(height, source.sizes.Y - top);
        runs[runs.length - 1].push({ t, z, left, top, width, height: rows, channel, channels });
      }
  return runs;
}

async function encodeRun(
  source: VolumeSource,
  blocking: Blocking,
  run: readonly Region[],
): Promise<Buffer[]> {
  const [first, last] = [run[0], run[run.length - 1]];
  const span = {
    ...first,
    width: last.left + last.width - first.left,
    height: last.top + last.height - first.top,
  };
  const region = overlapOf(span, planeOf(source));
  const values = await source.read(region);
  const encode = async (block: Region): Promise<Buffer> => {
    const isLab = blocking.photometric === PHOTOMETRIC.lab;
    const isOwn = blocking.isTiled || isLab;
    const part = isOwn ? new source.array(lengthOf(block)) : cutRegion(values, region, block);
    if (isOwn) copyOverlap(values, region, part, block);
    const bytes = encodeValues(isLab ? flipLab(part, block) : part, blocking);
    if (!blocking.isCompressed) return bytes;
    const sizes = [block.width * block.channels, block.channels, bytesIn(blocking.type)];
    const plain = blocking.hasPredictor ? applyPredictor(bytes, sizes) : bytes;
    return promisify(deflate)(plain, { level: 3, chunkSize: STRIP_BYTES });
  };
  return Promise.all(run.map(encode));
}

function storageTags(
  source: VolumeSource,
  blocking: Blocking,
  flavour: Flavour,
  [offsets, counts]: number[][],
): Entry[] {
  const { type, samples, extras, isTiled } = blocking;
  const each = (value: number): number[] => new Array(samples).fill(value);
  const fields: [tag: number, kind: number, values: number[]][] = [
    [TAG.width, LONG, [source.sizes.X]],
    [TAG.height, LONG, [source.sizes.Y]],
    [TAG.bits, SHORT, each(8 * bytesIn(type))],
    [TAG.compression, SHORT, [blocking.isCompressed ? DEFLATE : UNCOMPRESSED]],
    [TAG.photometric, SHORT, [blocking.photometric]],
    [TAG.samples, SHORT, [samples]],
    [TAG.planar, SHORT, [blocking.isPlanar ? 2 : 1]],
    [TAG.predictor, SHORT, blocking.hasPredictor ? [2] : []],
    [TAG.extraSamples, SHORT, [...extras]],
    [TAG.sampleFormat, SHORT, each(1 + "uif".indexOf(type[0]))],
    [TAG.tileWidth, LONG, isTiled ? [blocking.width] : []],
    [isTiled ? TAG.tileHeight : TAG.rowsPerStrip, LONG, [blocking.height]],
    [isTiled ? TAG.tileOffsets : TAG.stripOffsets, flavour.isBigTiff ? LONG8 : LONG, offsets],
    [isTiled ? TAG.tileBytes : TAG.stripBytes, LONG, counts],
  ];
  return fields.flatMap(([tag, kind, values]) =>
    values.length > 0 ? numberEntry(tag, kind, values, flavour.isBigEndian) : [],
  );
}

/** A viewer takes the largest value of the type for white, so a picture with another white is scaled to it. */
function atFullRange(source: VolumeSource): VolumeSource {
  const { type, range, metadata } = source;
  const full = limitsOf(type)[1];
  if (metadata.native || range === undefined || range === full || !["uint8", "uint16"].includes(type))
    return source;
  const read: VolumeSource["read"] = async (region) =>
    convertImage({ ...region, data: await source.read(region), range }, arrayOf(type), full).data;
  return { ...source, range: full, array: arrayOf(type), read };
}

export async function writeTiff(given: VolumeSource, target: Target): Promise<void> {
  const source = atFullRange(given);
  const { isBigEndian, structure, tags } = planTiff(source, target);
  const blocking = blockingOf(source, structure, isBigEndian);
  const { places, type, kind } = structure;
  const blocks = runsOf(source, blocking, places[0]).flat();
  const zeros = blocks.map(() => 0);
  const directoryOf = (
    flavour: Flavour,
    page: number,
    at: number,
    lists = [zeros, zeros],
    isLast = true,
  ): Buffer =>
    encodeDirectory(
      [...storageTags(source, blocking, flavour, lists), ...(tags[page] ?? [])],
      flavour,
      at,
      isLast,
    );
  const roomFor = (flavour: Flavour, pages: number): number =>
    places
      .slice(0, pages)
      .reduce((sum, _, page) => sum + directoryOf(flavour, page, 0).length, encodeHeader(flavour).length);
  const padded = blocking.isTiled
    ? places.length * blocks.length * lengthOf(blocks[0])
    : countSamples(source);
  const isLarge =
    padded * bytesIn(type) + roomFor({ isBigEndian, isBigTiff: true }, places.length) > MOST_IN_CLASSIC;
  // ImageJ does not read BigTIFF. It writes a large stack with the first directory alone.
  const isBare = isLarge && kind === "imagej" && (padded * bytesIn(type)) / places.length < MOST_IN_CLASSIC;
  const [flavour, listed] = [{ isBigEndian, isBigTiff: isLarge && !isBare }, isBare ? 1 : places.length];
  await createBytes(target.temporary, async (put) => {
    await put(encodeHeader(flavour), 0);
    let [directoryAt, at] = [encodeHeader(flavour).length, roomFor(flavour, listed)];
    for (const [page, place] of places.entries()) {
      const [offsets, counts]: number[][] = [[], []];
      for (const run of runsOf(source, blocking, place))
        for (const bytes of await encodeRun(source, blocking, run)) {
          await put(bytes, at);
          offsets.push(at);
          counts.push(bytes.length);
          at += bytes.length;
        }
      if (page >= listed) continue;
      const directory = directoryOf(flavour, page, directoryAt, [offsets, counts], page === listed - 1);
      await put(directory, directoryAt);
      directoryAt += directory.length;
    }
  });
}

/**
 * Cuts a volume into chunks, each of which is denoised by itself from the samples in and around it. The cut depends
 * only on the volume and the settings, so it is the same on every machine.
 */
import type { Samples } from "../../../src/core/image.js";
import { roundUp } from "../../../src/core/numbers.js";
import {
  copyOverlap,
  countPlanes,
  lengthOf,
  overlapOf,
  planeOf,
  type Region,
  type VolumeLayout,
  type VolumeReader,
} from "../../../src/core/volume.js";
import { planTiles, type Tile, type TileRule } from "../tiles.js";

/** Channels that are filtered together, as one image with any alpha after them. */
export interface Band extends Pick<Region, "channel" | "channels"> {
  /** Whether it is alpha alone, and so is only copied. */
  readonly isAlpha: boolean;
}

/** A region in `depth` planes, one after another along the third axis. */
export interface Chunk extends Region, Band {
  readonly depth: number;
}

/** A plane of up to so many pixels is one chunk, if it has a noise model of its own. */
const MOST_WHOLE = 2 ** 25;
/** The samples in a chunk that is filtered plane by plane, and in one whose planes are filtered together. */
const [FLAT_SAMPLES, DEEP_SAMPLES] = [2 ** 22, 2 ** 23];
const [LEAST_DEPTH, MOST_DEPTH] = [12, 32];
/** Chunks start at multiples of this, and so share the grids of the usual patches and wavelets. */
const GRID = 96;

export function bandsOf({ sizes, isRgb, alpha = [] }: VolumeLayout): Band[] {
  const first = isRgb ? 3 : 1;
  const joined = sizes.C === first + 1 && alpha.join() === `${first}` ? sizes.C : first;
  return [
    { channel: 0, channels: joined, isAlpha: alpha.includes(0) },
    ...Array.from({ length: sizes.C - joined }, (_, i) => ({
      channel: joined + i,
      channels: 1,
      isAlpha: alpha.includes(joined + i),
    })),
  ];
}

/** The third axis is depth if there is any, and time otherwise. */
export function thirdAxisOf({ sizes }: VolumeLayout): { key: "t" | "z"; length: number } {
  return sizes.Z > 1 ? { key: "z", length: sizes.Z } : { key: "t", length: sizes.T };
}

export function planeIn(layout: VolumeLayout, chunk: Chunk, index: number): Chunk {
  const { key } = thirdAxisOf(layout);
  return { ...chunk, [key]: chunk[key] + index };
}

function sidesOf(volume: VolumeReader, pixels: number, isAlone: boolean): [width: number, height: number] {
  const { sizes, access, mostSide } = volume;
  const onGrid = (length: number): number => GRID * Math.max(2, Math.floor(length / GRID));
  if (access === "planes" || (isAlone && sizes.X * sizes.Y <= MOST_WHOLE)) return [sizes.X, sizes.Y];
  if (!mostSide && sizes.X * sizes.Y <= pixels) return [sizes.X, sizes.Y];
  // Parts of about one size leave no sliver, which would be all halo.
  const evenly = (length: number, most: number): number =>
    Math.min(length, GRID * Math.ceil(length / Math.ceil(length / most) / GRID));
  const width = access === "rows" ? sizes.X : evenly(sizes.X, mostSide ?? onGrid(Math.sqrt(pixels)));
  return [width, evenly(sizes.Y, mostSide ?? onGrid(pixels / width))];
}

export class ChunkPlan {
  readonly chunks: Chunk[] = [];
  readonly #volume: VolumeReader;
  readonly #depth: number;
  /** The chunks that share their planes. */
  readonly #inSlab: number;

  /** `isDeep` says that planes are filtered together, and `isAlone` that each has its own noise model. */
  constructor(volume: VolumeReader, { isDeep, isAlone }: { isDeep: boolean; isAlone: boolean }) {
    const { sizes } = volume;
    const { length } = thirdAxisOf(volume);
    const bands = bandsOf(volume);
    const { channels } = bands[0];
    const pixels = (isDeep ? DEEP_SAMPLES / Math.min(length, MOST_DEPTH) : FLAT_SAMPLES) / channels;
    const [width, height] = sidesOf(volume, pixels, isAlone);
    const fitting = Math.floor((isDeep ? 4 * DEEP_SAMPLES : FLAT_SAMPLES) / (width * height * channels));
    const most = isDeep ? Math.max(LEAST_DEPTH, Math.min(MOST_DEPTH, fitting)) : Math.max(1, fitting);
    this.#volume = volume;
    this.#depth = Math.ceil(length / Math.ceil(length / most));
    this.#inSlab = bands.length * Math.ceil(sizes.X / width) * Math.ceil(sizes.Y / height);
    for (let first = 0; first < countPlanes(volume); ) {
      const plane = planeOf(volume, first);
      const depth = Math.min(this.#depth, length - (first % length));
      for (const band of bands)
        for (let top = 0; top < sizes.Y; top += height)
          for (let left = 0; left < sizes.X; left += width)
            this.chunks.push({ ...overlapOf(plane, { ...plane, left, top, width, height }), ...band, depth });
      first += depth;
    }
  }

  /** The volume that the chunks make up. `partOf` reads a region of one chunk, whose planes it numbers by `z`. */
  assemble(partOf: (index: number, region: Region) => Promise<Samples>): VolumeReader["read"] {
    const { key, length } = thirdAxisOf(this.#volume);
    const slabs = Math.ceil(length / this.#depth);
    return async (region) => {
      const slab = (key === "z" ? region.t * slabs : 0) + Math.floor(region[key] / this.#depth);
      let out: Samples | undefined;
      for (let i = slab * this.#inSlab; i < (slab + 1) * this.#inSlab; i++) {
        const chunk = this.chunks[i];
        const part = overlapOf(region, chunk);
        if (Math.min(part.width, part.height, part.channels) <= 0) continue;
        const [left, top, channel] = [
          part.left - chunk.left,
          part.top - chunk.top,
          part.channel - chunk.channel,
        ];
        const values = await partOf(i, { ...part, t: 0, z: region[key] - chunk[key], left, top, channel });
        if (lengthOf(part) === lengthOf(region)) return values;
        out ??= new this.#volume.array(lengthOf(region));
        copyOverlap(values, part, out, region);
      }
      return out as Samples;
    };
  }
}

/** A chunk's result as a volume of its own. */
export function layoutOfChunk({ depth, height, width, channels }: Chunk): VolumeLayout {
  return { sizes: { T: 1, Z: depth, Y: height, X: width, C: channels } };
}

/** The region that is read for a chunk, so that a filter of this rule sees all that can affect it. */
export function withHalo(volume: VolumeLayout, chunk: Chunk, rule: TileRule | undefined): Chunk {
  const halo = roundUp(Math.max(rule?.halo ?? 0, rule?.margin ?? 0), 32);
  const { left, top, width, height } = chunk;
  const padded = {
    ...chunk,
    left: left - halo,
    top: top - halo,
    width: width + 2 * halo,
    height: height + 2 * halo,
  };
  return { ...chunk, ...overlapOf(padded, planeOf(volume)) };
}

/** The tiles of a chunk, placed in the region that is read for it. */
export function tilesOf(chunk: Chunk, around: Region, rule: TileRule): Tile[] {
  const [across, down] = [chunk.left - around.left, chunk.top - around.top];
  const margin = lengthOf(around) > lengthOf(chunk) ? Math.max(rule.halo, rule.margin) : rule.margin;
  const moved = ({ left, top, width, height }: Tile["core"]) => ({
    left: left + across,
    top: top + down,
    width,
    height,
  });
  return planTiles(chunk, { ...rule, margin }).map(({ window, core }) => ({
    window: moved(window),
    core: moved(core),
  }));
}

/** Denoises a volume chunk by chunk, in any order and on any machine, with the same result. */
import type { Backend } from "../../../src/backend/backend.js";
import { runLimited } from "../../../src/core/concurrency.js";
import { type Image, isFloat, rangeOf, type Samples } from "../../../src/core/image.js";
import { Recent } from "../../../src/core/recent.js";
import {
  countPlanes,
  cutRegion,
  lengthOf,
  planeOf,
  type Region,
  type VolumeReader,
} from "../../../src/core/volume.js";
import { type Denoised, type DenoiseOptions, denoise } from "../denoise.js";
import type { FoundNoise } from "../findings.js";
import { assumptionsOf } from "../noise-options.js";
import { type DenoiseSettings, resolveSettings } from "../settings.js";
import { streamTiles } from "../stream.js";
import {
  type Band,
  bandsOf,
  type Chunk,
  ChunkPlan,
  planeIn,
  thirdAxisOf,
  tilesOf,
  withHalo,
} from "./chunks.js";
import { restoreHoles, withoutHoles } from "./missing.js";
import { modelOf, type SharedModel } from "./model.js";
import { Piece } from "./piece.js";
import { imageOf, rangeOfBand, sampleOf } from "./sample.js";
import { slabFilter, streamSlab, usesThirdAxis } from "./slab.js";

/** The options of {@link denoiseVolume}. */
export interface VolumeOptions extends DenoiseOptions {
  /** Treats each slice or frame as an image of its own, with its own noise. */
  separately?: boolean;
  /** @internal The noise level as a share of the range, in place of `sigma`. */
  sigmaShare?: number;
}

export interface VolumeFindings extends Pick<Denoised, "sigma" | "noise" | "settings"> {
  /** If channels were modelled apart, the noise of each that is not alpha. The fields above are those of the first. */
  readonly channelNoise?: readonly FoundNoise[];
}

const PLANES_AT_ONCE = 3;
/** Planes that are modelled apart may each give a warning with other numbers. */
const MOST_WARNINGS = 4;
const MODELS_KEPT = 16;

function hasOwnNoise(volume: VolumeReader, { separately }: VolumeOptions): boolean {
  return separately === true || volume.isAlbum === true || countPlanes(volume) === 1;
}

/** Whether planes are filtered together with their neighbours. */
function isDeep(volume: VolumeReader, options: VolumeOptions): boolean {
  return !hasOwnNoise(volume, options) && !isIdle(options) && usesThirdAxis(resolveSettings(options));
}

function isIdle(options: VolumeOptions): boolean {
  const { sigma, sigmaShare, noise, strength, lambda } = options;
  const isClean =
    (sigma ?? sigmaShare) === 0 &&
    noise !== "impulse" &&
    !lambda &&
    assumptionsOf(options).kind !== "poisson";
  return isClean || strength === 0;
}

export function planChunks(volume: VolumeReader, options: VolumeOptions): ChunkPlan {
  return new ChunkPlan(volume, { isDeep: isDeep(volume, options), isAlone: hasOwnNoise(volume, options) });
}

export class VolumeDenoiser {
  readonly plan: ChunkPlan;
  readonly #volume: VolumeReader;
  readonly #backend: Backend;
  readonly #options: VolumeOptions;
  readonly #settings: DenoiseSettings;
  readonly #models = new Recent<string, SharedModel>(MODELS_KEPT);
  readonly #ranges = new Recent<number, number>(Infinity);
  /** By a band's first channel: what was found in its first plane, and the impulses in all that were denoised. */
  readonly #found = new Map<number, Pick<Denoised, "noise" | "settings">>();
  readonly #impulses = new Map<number, number>();

  constructor(volume: VolumeReader, backend: Backend, options: VolumeOptions) {
    const warned = new Set<string>();
    const onWarning = (message: string): void => {
      if (!warned.has(message) && warned.size < MOST_WARNINGS) options.onWarning?.(message);
      warned.add(message);
    };
    this.#volume = volume;
    this.#backend = backend;
    this.#options = { ...options, backend, onWarning, onProgress: undefined };
    this.#settings = resolveSettings(options);
    this.plan = planChunks(volume, options);
  }

  /** The value of white in a band. For floats it is guessed, from one sample for all the planes. */
  rangeOf(band: Band): Promise<number> {
    const volume = this.#volume;
    return this.#ranges.get(band.channel, 0, async () => {
      const region = { ...planeOf(volume), ...band };
      if (countPlanes(volume) > 1 || !this.#isWhole(this.plan.chunks[0]) || !isFloat(new volume.array(0)))
        return rangeOfBand(volume, band);
      return rangeOf(withoutHoles(imageOf(region, await volume.read(region), volume.range), volume.filler));
    });
  }

  /** The samples of a chunk's result, plane after plane. */
  async run(index: number, onProgress?: (fraction: number) => void): Promise<Samples> {
    const chunk = this.plan.chunks[index];
    this.#options.signal?.throwIfAborted();
    const together =
      !chunk.isAlpha && isDeep(this.#volume, this.#options) && (await this.#runSlab(chunk, onProgress));
    const planes = together || (await this.#runEach(chunk, onProgress));
    if (planes.length === 1) return planes[0];
    const out = new this.#volume.array(chunk.depth * lengthOf(chunk));
    for (const [i, plane] of planes.entries()) out.set(plane, i * plane.length);
    return out;
  }

  async findings(): Promise<VolumeFindings> {
    const bands = bandsOf(this.#volume);
    const all = [];
    for (const band of bands.some(({ isAlpha }) => !isAlpha)
      ? bands.filter(({ isAlpha }) => !isAlpha)
      : bands) {
      if (!this.#found.has(band.channel)) await this.#modelFor({ ...planeOf(this.#volume), ...band });
      const { noise, settings } = this.#found.get(band.channel) as Denoised;
      all.push({ settings, noise: { ...noise, impulses: this.#impulses.get(band.channel) ?? 0 } });
    }
    const channelNoise = all.map(({ noise }) => noise);
    return { sigma: all[0].noise.sigma, ...all[0], ...(all.length > 1 && { channelNoise }) };
  }

  #isWhole({ width, height }: Region): boolean {
    return width === this.#volume.sizes.X && height === this.#volume.sizes.Y;
  }

  async #optionsFor(band: Band): Promise<DenoiseOptions> {
    const { sigma, sigmaShare } = this.#options;
    return {
      ...this.#options,
      sigma: sigmaShare === undefined ? sigma : sigmaShare * (await this.rangeOf(band)),
    };
  }

  #count({ channel }: Band, impulses: number): void {
    this.#impulses.set(channel, impulses + (this.#impulses.get(channel) ?? 0));
  }

  #modelFor(plane: Region & Band): Promise<SharedModel> {
    const volume = this.#volume;
    const { channel, channels, isAlpha } = plane;
    const only = hasOwnNoise(volume, this.#options) ? { t: plane.t, z: plane.z } : undefined;
    return this.#models.get(JSON.stringify([channel, only]), 1, async () => {
      const sample = {
        ...(await sampleOf(volume, { channel, channels, isAlpha }, only)),
        range: await this.rangeOf(plane),
      };
      const model = await modelOf(
        this.#backend,
        sample,
        planeOf(volume),
        this.#settings,
        await this.#optionsFor(plane),
      );
      const settings = { ...this.#settings, ...("penalty" in this.#settings && { lambda: model.lambda }) };
      if (!only || only.t + only.z === 0) this.#found.set(channel, { noise: model.noise, settings });
      return model;
    });
  }

  async #readImage(region: Region & Band): Promise<Image> {
    return imageOf(region, await this.#volume.read(region), await this.rangeOf(region));
  }

  /** Denoises an image with no regard to the rest of the volume. */
  async #alone(plane: Chunk, noisy: Image, onProgress?: (fraction: number) => void): Promise<Denoised> {
    const { filler } = this.#volume;
    const clean = await denoise(withoutHoles(noisy, filler), {
      ...(await this.#optionsFor(plane)),
      onProgress,
    });
    this.#count(plane, clean.noise.impulses);
    return { ...clean, data: restoreHoles(clean.data, noisy, filler) };
  }

  async #runEach(chunk: Chunk, onProgress?: (fraction: number) => void): Promise<Samples[]> {
    const planes: Samples[] = [];
    let done = 0;
    await runLimited(chunk.depth, PLANES_AT_ONCE, async (i) => {
      this.#options.signal?.throwIfAborted();
      const plane = { ...planeIn(this.#volume, chunk, i), depth: 1 };
      planes[i] = await this.#runPlane(plane, chunk.depth === 1 ? onProgress : undefined);
      onProgress?.(++done / chunk.depth);
    });
    return planes;
  }

  async #runPlane(plane: Chunk, onProgress?: (fraction: number) => void): Promise<Samples> {
    const volume = this.#volume;
    if (plane.isAlpha) return volume.read(plane);
    if (hasOwnNoise(volume, this.#options) && this.#isWhole(plane)) {
      const { data, noise, settings } = await this.#alone(plane, await this.#readImage(plane), onProgress);
      if (plane.t + plane.z === 0) this.#found.set(plane.channel, { noise, settings });
      return data;
    }
    if (isIdle(this.#options)) return volume.read(plane);
    const model = await this.#modelFor(plane);
    const adapted = model.plain && model.fit(model.plain);
    const around = withHalo(volume, plane, adapted?.filter);
    const noisy = await this.#readImage(around);
    const piece = Piece.of(noisy, volume.filler, model, await this.#optionsFor(plane));
    if (!piece) return cutRegion((await this.#alone(plane, noisy)).data, around, plane);
    this.#count(plane, piece.impulses);
    if (adapted) {
      const { space, filter } = adapted;
      await streamTiles(
        piece.image,
        piece.clean,
        space,
        filter,
        { ...this.#options, onProgress },
        tilesOf(plane, around, filter),
      );
    }
    return cutRegion(piece.finish(volume.filler), around, plane);
  }

  /** Undefined if the planes must be filtered one by one after all. */
  async #runSlab(chunk: Chunk, onProgress?: (fraction: number) => void): Promise<Samples[] | undefined> {
    const volume = this.#volume;
    const model = await this.#modelFor(chunk);
    if (!model.plain) return undefined;
    const { key, length } = thirdAxisOf(volume);
    const slab = slabFilter(this.#backend, model, model.plain, this.#settings, this.#options, key);
    const rule = { ...model.fit(slab.rule).filter, largestCore: slab.rule.largestCore };
    const around = withHalo(volume, chunk, rule);
    const [before, after] = [chunk[key], length - chunk[key] - chunk.depth].map((room) =>
      Math.min(room, slab.reach),
    );
    const pieces: Piece[] = [];
    for (let i = -before; i < chunk.depth + after; i++) {
      const noisy = await this.#readImage(planeIn(volume, around, i));
      const piece = Piece.of(noisy, volume.filler, model, await this.#optionsFor(chunk));
      if (!piece) return undefined;
      pieces.push(piece);
    }
    const own = pieces.slice(before, before + chunk.depth);
    await streamSlab(pieces, own, slab, model.fit, tilesOf(chunk, around, rule), {
      ...this.#options,
      onProgress,
    });
    for (const { impulses } of own) this.#count(chunk, impulses);
    return own.map((piece) => cutRegion(piece.finish(volume.filler), around, chunk));
  }
}

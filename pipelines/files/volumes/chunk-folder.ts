/**
 * The finished chunks of one large output, each a .npy file in a hidden folder beside it. A run that was killed finds
 * them there, and so does the worker that joins the chunks that others made.
 */
import { existsSync } from "node:fs";
import { readdir, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import type { Samples } from "../../../src/core/image.js";
import { countSamples, type VolumeReader } from "../../../src/core/volume.js";
import { writeAtomically } from "../../../src/io/files.js";
import { encodeNpy } from "../../../src/io/npy.js";
import { withVolume } from "../../../src/io/volumes/open.js";
import type { ChunkPlan } from "../../denoise/volume/chunks.js";
import { hashOf, stampOf } from "../fingerprint.js";
import type { FileTask } from "../plan.js";

/** A smaller volume is denoised in memory, and starts again if it is stopped. */
const MOST_HELD = 2 ** 24;
/** It goes up whenever the same chunk would get another result. */
const VERSION = 2;

export function isLarge(volume: VolumeReader, plan: ChunkPlan): boolean {
  const { width, height } = plan.chunks[0];
  const isCut = width * height < volume.sizes.X * volume.sizes.Y || volume.sizes.T * volume.sizes.Z > 1;
  return isCut && countSamples(volume) > MOST_HELD;
}

function startOf(output: string): string {
  return `.${basename(output).slice(0, 40)}.chunks-${hashOf(basename(output)).slice(0, 8)}-`;
}

/** Removes the chunks of this output, from this run and from any with other settings. */
export async function removeChunks(output: string): Promise<void> {
  for (const name of await readdir(dirname(output)).catch(() => []))
    if (name.startsWith(startOf(output)))
      await rm(join(dirname(output), name), { recursive: true, force: true, maxRetries: 3 });
}

export class ChunkFolder {
  readonly path: string;
  readonly #plan: ChunkPlan;

  private constructor(path: string, plan: ChunkPlan) {
    this.path = path;
    this.#plan = plan;
  }

  /** Its name follows from all that the chunks depend on, so those of another input or setting are never taken. */
  static async of(
    { input, output }: FileTask,
    settings: string,
    volume: VolumeReader,
    plan: ChunkPlan,
  ): Promise<ChunkFolder> {
    const origin = [
      VERSION,
      basename(input),
      await stampOf(input),
      settings,
      volume.sizes,
      volume.type,
      plan.chunks[0],
    ];
    return new ChunkFolder(
      join(dirname(output), startOf(output) + hashOf(JSON.stringify(origin)).slice(0, 16)),
      plan,
    );
  }

  has(index: number): boolean {
    return existsSync(this.#pathOf(index));
  }

  missing(): number[] {
    return [...this.#plan.chunks.keys()].filter((index) => !this.has(index));
  }

  save(index: number, data: Samples): Promise<void> {
    const { depth, height, width, channels } = this.#plan.chunks[index];
    return writeAtomically(this.#pathOf(index), encodeNpy({ shape: [depth, height, width, channels], data }));
  }

  reader(): VolumeReader["read"] {
    return this.#plan.assemble((index, region) =>
      withVolume(this.#pathOf(index), { axes: "ZYXC" }, (chunk) => chunk.read(region)),
    );
  }

  #pathOf(index: number): string {
    return join(this.path, `${index}.npy`);
  }
}

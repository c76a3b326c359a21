/** Denoises a volume whose result is held in memory. */
import { withBackend } from "../../../src/backend/backend.js";
import { runLimited } from "../../../src/core/concurrency.js";
import type { Samples } from "../../../src/core/image.js";
import { checkVolume, readAll, readerOf, type Volume, type VolumeReader } from "../../../src/core/volume.js";
import { checkNoiseOptions } from "../noise-options.js";
import { layoutOfChunk } from "./chunks.js";
import { VolumeDenoiser, type VolumeFindings, type VolumeOptions } from "./denoiser.js";

/** The denoised volume, of the same layout as the input, with the noise and the settings that were used. */
export interface DenoisedVolume extends Volume, VolumeFindings {}

/** One chunk is read or written while another keeps the threads busy. */
const CHUNKS_AT_ONCE = 2;

/** Runs the listed chunks, and reports the fraction of all the chunks that is done. */
export async function runChunks(
  denoiser: VolumeDenoiser,
  indices: readonly number[],
  keep: (index: number, data: Samples) => unknown,
  onProgress?: (fraction: number) => void,
): Promise<void> {
  const { length } = denoiser.plan.chunks;
  const shares = new Map<number, number>();
  let total = length - indices.length;
  await runLimited(indices.length, CHUNKS_AT_ONCE, async (i) => {
    const advance = (fraction: number): void => {
      total += fraction - (shares.get(i) ?? 0);
      shares.set(i, fraction);
      onProgress?.(Math.min(1, total / length));
    };
    await keep(indices[i], await denoiser.run(indices[i], advance));
    shares.delete(i);
  });
}

/** Reads the result from chunks that `dataOf` gives. */
export function readingChunks(
  { plan }: VolumeDenoiser,
  dataOf: (index: number) => Samples | Promise<Samples>,
): VolumeReader["read"] {
  return plan.assemble(async (i, region) =>
    readerOf({ ...layoutOfChunk(plan.chunks[i]), data: await dataOf(i) }).read(region),
  );
}

export async function denoiseInMemory(
  denoiser: VolumeDenoiser,
  onProgress?: (fraction: number) => void,
): Promise<VolumeReader["read"]> {
  const results = new Map<number, Samples>();
  await runChunks(denoiser, [...denoiser.plan.chunks.keys()], (i, data) => results.set(i, data), onProgress);
  return readingChunks(denoiser, (i) => results.get(i) as Samples);
}

export async function denoiseVolume(noisy: Volume, options: VolumeOptions): Promise<DenoisedVolume> {
  checkVolume(noisy);
  checkNoiseOptions(options);
  return withBackend(options.backend, async (backend) => {
    const reader = readerOf(noisy);
    const denoiser = new VolumeDenoiser(reader, backend, options);
    const data = await readAll({ ...reader, read: await denoiseInMemory(denoiser, options.onProgress) });
    return {
      ...noisy,
      data: data.buffer === noisy.data.buffer ? data.slice() : data,
      ...(await denoiser.findings()),
    };
  });
}

/** Draws training signals on the device, from a pool that is uploaded once, and preprocesses them there. */
import { ROUNDING } from "../../learning/preprocessing.js";
import type { OnlineRun } from "../online-steps.js";
import type { SignalPool } from "../signal-pool.js";
import type { GpuContext } from "./context.js";
import type { Job } from "./job.js";
import { recordProduct } from "./product-jobs.js";

const PART_WORDS = 5;

function partTableOf({ parts }: SignalPool): Uint32Array {
  const table = new Uint32Array(PART_WORDS * parts.length);
  const floats = new Float32Array(table.buffer);
  for (const [i, { words, image }] of parts.entries()) {
    table[PART_WORDS * i] = words.byteOffset / 4;
    if (!image) continue;
    table.set([8 * image.data.BYTES_PER_ELEMENT, image.width, image.channels], PART_WORDS * i + 1);
    floats[PART_WORDS * i + 4] = 1 / image.range;
  }
  return table;
}

function placesOf({ places }: SignalPool, picks: Int32Array): Uint32Array {
  const picked = new Uint32Array(2 * picks.length);
  for (let i = 0; i < picks.length; i++) {
    picked[2 * i] = places[2 * picks[i]];
    picked[2 * i + 1] = places[2 * picks[i] + 1];
  }
  return picked;
}

export function recordSignals(
  gpu: GpuContext,
  job: Job,
  { pool, picks, preprocessing }: Pick<OnlineRun, "pool" | "picks" | "preprocessing">,
): Record<"signals" | "squaredLengths", GPUBuffer> {
  const { size, patch, parts } = pool;
  const { center = false, whitening, normalize = false } = preprocessing ?? {};
  const count = picks.length;
  const end = Math.max(...parts.map(({ words }) => words.byteOffset / 4 + words.length));
  const fill = (buffer: GPUBuffer): GPUBuffer => {
    for (const { words } of parts) job.write(buffer, words, words.byteOffset / 4);
    return buffer;
  };
  const memory = gpu.kept(pool.lease, pool, end, fill) ?? fill(job.buffer(end));
  const results = { signals: job.buffer(count * size), squaredLengths: job.buffer(count) };
  const tables = job.uploadEach({ parts: partTableOf(pool), picks: placesOf(pool, picks) });
  const draw = (source: GPUBuffer, centres: boolean, normalises: boolean): void =>
    job.dispatch(
      { name: "learnSignals", constants: { THREADS: 32, SIZE: size, FROM_POOL: Number(source === memory) } },
      count,
      { count, side: 1, channels: 1, ...patch, centres, normalises, rounding: ROUNDING },
      { ...tables, ...results, memory: source },
      { flops: 10 * count * size, bytes: 8 * count * size },
    );
  draw(memory, center, normalize && !whitening);
  if (!whitening) return results;
  const whitened = recordProduct(
    job,
    { rows: count, columns: size, depth: size },
    { buffer: results.signals, stride: size, alongDepth: true },
    { buffer: job.upload([whitening.data]), stride: size, alongDepth: false },
  );
  draw(whitened, false, normalize);
  return results;
}

/** Cuts the tiles of a trained denoiser into batches that suit an engine, and joins their results in a fixed order. */
import type { Planes } from "../operands.js";
import { type Examples, someExamples, someTiles } from "./operations.js";

function startsOf(tiles: number, perBatch: number): number[] {
  return Array.from({ length: Math.ceil(tiles / perBatch) }, (_, i) => i * perBatch);
}

export async function denoiseInBatches(
  { width, height, data }: Planes,
  channels: number,
  perBatch: number,
  run: (batch: Planes) => Promise<Float32Array[]>,
): Promise<Float32Array[]> {
  const batches = await Promise.all(
    startsOf(data.length / channels, perBatch).map((first) =>
      run({ width, height, data: someTiles(data, channels, first, perBatch) }),
    ),
  );
  return Array.from({ length: channels }, (_, c) =>
    batches.flatMap((planes) =>
      planes.filter((_plane, i) => Math.floor((i * channels) / planes.length) === c),
    ),
  ).flat();
}

export async function sumOverBatches(
  examples: Examples,
  channels: number,
  perBatch: number,
  run: (batch: Examples) => Promise<Float32Array>,
): Promise<Float32Array> {
  const [sum, ...others] = await Promise.all(
    startsOf(examples.data.length / channels, perBatch).map((first) =>
      run(someExamples(examples, channels, first, perBatch)),
    ),
  );
  for (const other of others) for (let i = 0; i < sum.length; i++) sum[i] += other[i];
  return sum;
}

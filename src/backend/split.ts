/** Cuts a batch into parts that fit a worker or a buffer, and joins their results. */

import { runLimited } from "../core/concurrency.js";
import type { Planes, Signals } from "./engine.js";

export async function splitPlanes(
  planes: Planes,
  perPart: number,
  run: (part: Planes) => Promise<Float32Array[]>,
): Promise<Float32Array[]> {
  const parts: Promise<Float32Array[]>[] = [];
  for (let i = 0; i < planes.data.length; i += perPart) {
    parts.push(run({ ...planes, data: planes.data.slice(i, i + perPart) }));
  }
  return (await Promise.all(parts)).flat();
}

/** Each part is a view of the signals, and at most `atOnce` are running. */
export async function splitSignals(
  { size, data }: Signals,
  perPart: number,
  atOnce: number,
  run: (part: Signals) => Promise<Float32Array>,
  resultSize: number = size,
): Promise<Float32Array> {
  const result = new Float32Array((data.length / size) * resultSize);
  await runLimited(Math.ceil(data.length / size / perPart), atOnce, async (part) => {
    const start = part * perPart * size;
    result.set(
      await run({ size, data: data.subarray(start, start + perPart * size) }),
      part * perPart * resultSize,
    );
  });
  return result;
}

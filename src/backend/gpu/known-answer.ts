/** A test that a device computes at all. Some drivers accept all work, and give back zeros or whatever memory held. */
import { DeviceError } from "../../core/errors.js";
import type { GpuContext } from "./context.js";
import { multiply } from "./product-jobs.js";

/** Several workgroups, each with more than one round through its memory and barriers. */
const [ROWS, DEPTH, COLUMNS] = [70, 37, 35];

/** The numbers are small whole ones, so every order of summing gives the same bits. */
export async function checkKnownAnswer(gpu: GpuContext): Promise<void> {
  const left = new Float32Array(ROWS * DEPTH).map((_, i) => ((7 * i) % 23) - 11);
  const right = new Float32Array(DEPTH * COLUMNS).map((_, i) => ((5 * i) % 19) - 9);
  const found = await multiply(
    gpu,
    { size: DEPTH, data: left },
    { rows: DEPTH, columns: COLUMNS, data: right },
  );
  for (const [at, value] of found.entries()) {
    let expected = 0;
    for (let k = 0; k < DEPTH; k++)
      expected += left[Math.floor(at / COLUMNS) * DEPTH + k] * right[k * COLUMNS + (at % COLUMNS)];
    if (value !== expected)
      throw new DeviceError(`it gave ${value} in place of ${expected} in a test, so its driver is at fault`);
  }
}

/** One GPU backend for all the files of a process, since a software adapter takes seconds to compile a kernel. Do not close it. */
import { afterAll, expect } from "vitest";
import { openBackend } from "../../src/index.js";

let opening;

export async function sharedGpu() {
  opening ??= openBackend({ device: "gpu", threads: 2 });
  const gpu = await opening;
  // After a lost device the CPU would take over, and pass every comparison.
  afterAll(() => expect(gpu.device.kind).toBe("gpu"));
  return gpu;
}

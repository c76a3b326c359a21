import { readFileSync } from "node:fs";
import { afterAll, expect, test, vi } from "vitest";
import { CASES } from "../pipelines/benchmark/cases.js";
import { Pace } from "../src/backend/gpu/pace.js";
import { routeBySize } from "../src/backend/small-jobs.js";
import { openBackend } from "../src/index.js";
import { cli, scratch } from "./support/files.js";

// Submissions keep their first size, so that their count does not depend on how busy the machine is.
const observe = vi.spyOn(Pace.prototype, "observe").mockReturnValue();
afterAll(() => observe.mockRestore());
const gpu = await openBackend({ device: "gpu" });
afterAll(() => gpu.close());

test("the command times every runner, and every output marks a software adapter", async () => {
  const at = scratch();
  const { status, stdout, stderr } = await cli(
    at,
    "bench gradient wavelets --seconds 0 --device gpu -o report",
  );
  // Dawn itself writes these lines when it opens some adapters.
  expect([status, stderr.replace(/^Warning: maxDynamic.*\n/gm, "")]).toEqual([0, ""]);
  const result = JSON.parse(readFileSync(at("report/bench.json"), "utf8"));
  expect(result.timings.map((timing) => `${timing.case} ${timing.runner}`)).toEqual(
    ["gradient", "wavelets"].flatMap((name) =>
      ["plain", "simd", "threads", "gpu"].map((runner) => `${name} ${runner}`),
    ),
  );
  expect(result.gpu).toEqual(
    expect.objectContaining({ name: gpu.device.name, software: gpu.device.software }),
  );
  const timed = result.timings.flatMap(({ kernels = [] }) => kernels);
  expect(result.peaks.flops).toBeGreaterThan(0);
  expect(timed.every(({ share }) => share > 0)).toBe(true);
  expect(stdout.includes("waveletSplit")).toBe(
    result.timings.some(({ traffic }) => traffic?.kernelSeconds > 0),
  );
  for (const text of [stdout, readFileSync(at("report/bench.html"), "utf8")])
    expect(text.includes("software adapter")).toBe(gpu.device.software);
});

test.each([
  ["dct", 1],
  ["wavelets", 1],
  ["prox tree-linf", 1],
  ["fista", 1],
  ["learning step", 1],
  ["denoising", 1],
])("%s takes %i round trips", async (name, trips) => {
  const { prepare, sizes } = CASES.find((entry) => entry.name === name);
  const work = await prepare(sizes[0], gpu);
  const { submissions, readBacks, bytesUp, bytesDown } = await gpu.meter.measure(() => work.run(gpu));
  expect(readBacks).toBe(trips);
  expect(submissions).toBeLessThanOrEqual(trips + 1);
  expect(bytesUp + bytesDown).toBeLessThan(1.3 * work.bytes + 150_000);
});

test("small jobs stay on the CPU when the device is automatic", async () => {
  const engine = routeBySize({ prox: async () => "gpu" }, { prox: async () => "cpu" });
  const deviceFor = (length) => engine.prox({ size: 4, data: new Float32Array(length) }, {});
  expect([await deviceFor(400), await deviceFor(2 ** 20)]).toEqual(["cpu", "gpu"]);
});

/** Each set of native kernels that this processor has, against WebAssembly. The other tests take the widest. */
import { readFileSync } from "node:fs";
import { afterAll, describe, expect, test, vi } from "vitest";
import { denoise, encode } from "../pipelines/index.js";
import { Random } from "../src/core/random.js";
import { openBackend } from "../src/index.js";
import { expectClose, normals, range } from "./support/arrays.js";
import { randomDenoiser } from "./support/denoisers.js";

async function openWith(set) {
  vi.stubEnv("SPARSEFLOW_NATIVE", set);
  return openBackend({ device: "cpu", threads: 1 }).finally(vi.unstubAllEnvs);
}

const plain = await openWith("off");
const wide = { avx2: await openWith("avx2"), avx512: await openWith("avx512") };
afterAll(() => Promise.all([plain, ...Object.values(wide)].map((backend) => backend.close())));

const planesOf = (seed, count, length) => {
  const random = new Random(seed);
  return range(count).map(() =>
    Float32Array.from(normals(random, length), (x, i) => x + 3 * Math.sin(i / 5)),
  );
};

test("the device names the widest set that is allowed, and a wrong name is refused", async () => {
  const isBuilt = process.platform === "linux" && process.arch === "x64";
  const flags = isBuilt ? readFileSync("/proc/cpuinfo", "utf8") : "";
  const narrow = /\bavx2\b/.test(flags) ? " and AVX2" : "";
  expect([plain, wide.avx2, wide.avx512].map(({ device }) => device.name)).toEqual(
    ["", narrow, /\bavx512vl\b/.test(flags) ? " and AVX-512" : narrow].map((set) => `WebAssembly SIMD${set}`),
  );
  await expect(openWith("sse")).rejects.toThrow(/SPARSEFLOW_NATIVE/);
});

describe.each(Object.keys(wide))("%s", (set) => {
  const expectSame = async (tolerance, run) => {
    const [ours, expected] = await Promise.all([wide[set], plain].map(run));
    expect(ours).toHaveLength(expected.length);
    for (const [i, values] of expected.entries()) expectClose(ours[i], values, tolerance);
  };

  test.each([
    [{ size: 4, stride: 2, members: 60, radius: 8 }, 1],
    [{ size: 6, stride: 3, members: 20, radius: 12 }, 1],
    [{ size: 10, stride: 5, members: 4, radius: 20 }, 1],
    [{ size: 2, stride: 1, members: 8, radius: 8 }, 1],
    [{ size: 6, stride: 6, members: 16, radius: 4, slices: 3, thickness: 2, step: 2 }, 5],
  ])("stacks of %j", (sizes, depth) => {
    const first = { ...sizes, offset: 1, match: 1, guide: 1, input: 1, noise: 1, ridge: 1 };
    const passes = [first, { ...first, offset: 0, guide: 0, input: 0.5 }];
    // Whole numbers have the same distances in any order of addition, and so the same matches.
    const data = () => planesOf(1, 2, 37 * 34 * depth).map((plane) => plane.map((x) => Math.round(2 * x)));
    return expectSame(2e-3, ({ engine }) =>
      engine.filterStacks({ width: 37, height: 34, depth, data: data() }, passes),
    );
  });

  test.each([{ quality: "fast" }, { penalty: "l0", stride: 5 }, { penalty: "tree-l0", stride: 8 }])(
    "the DCT with %j",
    (options) => {
      const image = { width: 41, height: 29, channels: 3, data: planesOf(2, 1, 41 * 29 * 3)[0] };
      return expectSame(1e-3, async (backend) => [
        (await denoise(image, { ...options, sigma: 1, backend })).data,
      ]);
    },
  );

  test.each([{ nonZeros: 5 }, { lambda: 0.5 }, { lambda: 0.5, nonNegative: true }])(
    "coding with %j",
    (options) => {
      const random = new Random(3);
      const [signals, atoms] = [40, 139].map((rows) => ({
        rows,
        columns: 18,
        data: normals(random, rows * 18),
      }));
      return expectSame(1e-3, async (backend) => [
        (await encode(signals, atoms, { ...options, backend })).codes.data,
      ]);
    },
  );

  test("a trained denoiser and its gradient", async () => {
    const steps = [
      { planes: 1, side: 6, cell: 1, atoms: 32, reach: 1 },
      { planes: 3, side: 4, cell: 2, atoms: 16, reach: 4 },
      { planes: 1, side: 8, cell: 2, atoms: 48, reach: 2 },
    ];
    const denoiser = randomDenoiser(new Random(4), 3, steps);
    const tile = () => ({ width: 20, height: 16, data: planesOf(5, 3, 320) });
    await expectSame(1e-3, ({ engine }) => engine.unroll(tile(), denoiser));
    const examples = () => ({
      ...tile(),
      wanted: planesOf(6, 3, 320),
      weights: range(3).map(() => new Float32Array(320).fill(1e-3)),
    });
    await expectSame(1e-4, async ({ engine }) => [
      await engine.unrolledGradient(examples(), { denoiser, frozen: 0 }),
    ]);
  });
});

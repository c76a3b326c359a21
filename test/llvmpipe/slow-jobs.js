/** Jobs that would take SwiftShader too long for `npm test`. llvmpipe is several times as fast. */
import { afterAll, expect, test } from "vitest";
import { benchmark } from "../../pipelines/benchmark/benchmark.js";
import { CASES } from "../../pipelines/benchmark/cases.js";
import { addNoise, denoise, psnr } from "../../pipelines/index.js";
import { openBackend } from "../../src/index.js";
import { expectClose } from "../support/arrays.js";
import { sharedGpu } from "../support/gpu.js";
import { scene } from "../support/images.js";

const [cpu, gpu] = [await openBackend({ device: "cpu" }), await sharedGpu()];
afterAll(() => cpu.close());

test("an image may be larger than one storage binding", async () => {
  const [width, height] = [4096, 2752];
  const image = {
    width,
    height,
    channels: 3,
    data: new Uint8Array(width * height * 3).map((_, i) => (i * i) % 251),
  };
  expect(4 * image.data.length).toBeGreaterThan(2 ** 27);
  const options = { method: "dct", stride: 8, penalty: "l1", sigma: 20 };
  const result = await denoise(image, { ...options, backend: gpu });
  expectClose(result.data, (await denoise(image, { ...options, backend: cpu })).data, 1);
  expect(psnr(result, image)).toBeLessThan(30);
});

test("the default denoiser covers every pixel of 9×9", async () => {
  const image = scene(9, 9, 3);
  expectClose((await denoise(image, { sigma: 0.01, backend: gpu })).data, image.data, 0);
});

test.each([
  { penalty: "overlap-linf", spins: 2 },
  { penalty: "path-l0", stride: 3 },
  { penalty: "path-l1", patch: 5 },
])("flows under %o give the CPU's result on a whole image", async (options) => {
  const noisy = addNoise(scene(150, 41, 3), 20);
  const [found, expected] = await Promise.all(
    [gpu, cpu].map((backend) => denoise(noisy, { ...options, backend })),
  );
  expect(psnr(found, expected)).toBeGreaterThan(60);
});

test("all runners agree on every case of the benchmark", async () => {
  const { timings } = await benchmark({ seconds: 0, device: "gpu" });
  expect(timings.map((timing) => `${timing.case} ${timing.runner}`)).toEqual(
    CASES.flatMap(({ name, lacksPlain }) =>
      [...(lacksPlain ? [] : ["plain"]), "simd", "threads", "gpu"].map((runner) => `${name} ${runner}`),
    ),
  );
});

/** llvmpipe ends a thread's loops after 65,535 turns, and reports nothing. */
import { afterAll, expect, onTestFinished, test } from "vitest";
import { encode, learn } from "../../pipelines/index.js";
import { Random } from "../../src/core/random.js";
import { openBackend } from "../../src/index.js";
import { expectClose, normals, range } from "../support/arrays.js";
import { sharedGpu } from "../support/gpu.js";

const [cpu, gpu] = [await openBackend({ device: "cpu" }), await sharedGpu()];
afterAll(() => cpu.close());

const matrix = (rows, columns, seed) => ({ rows, columns, data: normals(new Random(seed), rows * columns) });

test("codes on many long atoms are measured and packed whole", async () => {
  const options = { penalty: "l1", lambda: 30, solver: "admm", tolerance: 0, maxIterations: 3 };
  const [found, expected] = await Promise.all(
    [gpu, cpu].map((backend) => encode(matrix(256, 256, 1), matrix(256, 256, 2), { ...options, backend })),
  );
  expect(expected.nonZeros).toBeGreaterThan(5);
  expectClose(found.codes.data, expected.codes.data, 1e-4);
  expectClose([found.objective / expected.objective], [1], 1e-4);
});

test("a job whose loops are cut short is finished by the CPU, with a warning", async () => {
  const warnings = [];
  const backend = await openBackend({ device: "gpu", onWarning: (text) => warnings.push(text) });
  onTestFinished(() => backend.close());
  const options = { atoms: 200, mu: 0.3, lambda: 3, patches: 128, batchSize: 64, backend };
  const { atoms } = await learn(matrix(400, 400, 3), options);
  expect(warnings.at(-1)).toMatch(/cuts long loops short.*Going on with the CPU/);
  const sizeOf = (j) =>
    atoms.data.subarray(400 * j, 400 * (j + 1)).reduce((sum, x) => sum + 0.3 * Math.abs(x) + 0.7 * x * x, 0);
  expectClose([Math.max(...range(200).map(sizeOf))], [1], 1e-4);
});

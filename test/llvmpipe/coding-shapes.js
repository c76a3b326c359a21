/** The shapes that coding takes for large batches. A software adapter takes others than a card, unless it hides its name. */
import { afterAll, expect, test } from "vitest";
import { encode } from "../../pipelines/index.js";
import { gpuBackend } from "../../src/backend/backend.js";
import { findAdapters } from "../../src/backend/gpu/adapters.js";
import { Random } from "../../src/core/random.js";
import { openBackend, Tree } from "../../src/index.js";
import { expectClose, normals } from "../support/arrays.js";

const [adapter] = (await findAdapters()).adapters;
const cpu = await openBackend({ device: "cpu", threads: 2 });

function openAs(description) {
  const requestDevice = async () =>
    Object.defineProperty(await adapter.requestDevice(), "adapterInfo", { value: { description } });
  return gpuBackend({ ...adapter, requestDevice }, { ...cpu, close: async () => {} }, console.warn);
}

const devices = { card: await openAs("a card"), software: await openAs("software") };
afterAll(() => Promise.all([cpu, ...Object.values(devices)].map((backend) => backend.close())));

test.each([
  ["card", "fista", 1030, 9, { SIGNALS: 4, TALL: 1 }],
  ["card", "admm", 4100, 9, { SIGNALS: 16, TALL: 4 }],
  ["card", "fista", 8200, 9, { SIGNALS: 32, TALL: 4 }],
  ["software", "fista", 270, 70, { SIGNALS: 32, TALL: 8 }],
  ["software", "admm", 270, 9, { SIGNALS: 32, TALL: 8 }],
])(
  "a %s device runs %s on %i signals and %i atoms as the CPU does",
  async (device, solver, rows, count, shape) => {
    const [backend, random] = [devices[device], new Random(rows)];
    const [signals, atoms] = [rows, count].map((n) => ({
      rows: n,
      columns: 6,
      data: normals(random, 6 * n),
    }));
    const options = { penalty: "l1", lambda: 0.3, solver, tolerance: 0, maxIterations: 5 };
    const expected = await encode(signals, atoms, { ...options, backend: cpu });
    const { launches } = await backend.meter.measure(async () => {
      expectClose(
        (await encode(signals, atoms, { ...options, backend })).codes.data,
        expected.codes.data,
        1e-4,
      );
    });
    expect(expected.nonZeros).toBeGreaterThan(1);
    expect(launches.find(({ kernel }) => "TALL" in kernel.constants).kernel.constants).toMatchObject(shape);
  },
);

test.each([
  [1030, "tree-linf", [3, 2]],
  [2050, "tree-l2", [3, 2]],
  [8200, "tree-l2", [2, 1, 2]],
  [3, "tree-l2", [30, 30]],
])("%i signals are coded with %s as on the CPU", async (rows, penalty, branching) => {
  const [tree, random] = [Tree.balanced(branching), new Random(rows)];
  const matrix = (count) => ({ rows: count, columns: 6, data: normals(random, 6 * count) });
  const [signals, atoms] = [matrix(rows), matrix(tree.size)];
  const options = {
    penalty,
    structure: tree,
    lambda: tree.size > 99 ? 1e-5 : 0.3,
    solver: "admm",
    tolerance: 0,
    maxIterations: 4,
  };
  const [found, expected] = await Promise.all(
    [devices.card, cpu].map((backend) => encode(signals, atoms, { ...options, backend })),
  );
  expect(expected.nonZeros).toBeGreaterThan(1);
  expectClose(found.codes.data, expected.codes.data, 1e-4);
});

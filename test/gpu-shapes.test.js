/** How work is shared among a card's threads. A software adapter takes other shapes for coding, unless it hides its name. */
import { afterAll, expect, test } from "vitest";
import { passesFor } from "../pipelines/denoise/nonlocal-filter.js";
import { encode } from "../pipelines/index.js";
import { gpuBackend } from "../src/backend/backend.js";
import { findAdapters } from "../src/backend/gpu/adapters.js";
import { busySharesOf, stackShapeFor } from "../src/backend/gpu/stack-shape.js";
import { Random } from "../src/core/random.js";
import { openBackend } from "../src/index.js";
import { expectClose, normals } from "./support/arrays.js";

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

test("three quarters of the threads have work in each phase of the default denoiser's stacks", () => {
  for (const sigma of [5, 15, 25, 50]) {
    for (const { size, members } of [0, 12e6].flatMap((pixels) =>
      passesFor({ quality: "balanced" }, sigma, pixels),
    )) {
      const shares = busySharesOf(stackShapeFor(size * size, members), members);
      expect(Math.min(...Object.values(shares)), `${members} patches of side ${size}`).toBeGreaterThanOrEqual(
        0.75,
      );
    }
  }
});

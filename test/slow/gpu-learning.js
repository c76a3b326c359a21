/** Runs of learning steps on the device, against the same steps taken one by one on the CPU. */
import { afterAll, expect, test } from "vitest";
import { addNoise, encode, learn } from "../../pipelines/index.js";
import { gpuBackend } from "../../src/backend/backend.js";
import { findAdapters } from "../../src/backend/gpu/adapters.js";
import { convertImage } from "../../src/core/image.js";
import { Random } from "../../src/core/random.js";
import { openBackend, Tree } from "../../src/index.js";
import { expectClose, normals } from "../support/arrays.js";
import { sharedGpu } from "../support/gpu.js";
import { scene } from "../support/images.js";

const [cpu, gpu] = [await openBackend({ device: "cpu", threads: 2 }), await sharedGpu()];
afterAll(() => cpu.close());

/** The GPU for the runs alone, so that a test compiles few kernels. It counts the steps that went there. */
function withRuns(backend = gpu) {
  const counted = { ...cpu, device: backend.device, steps: 0, runs: 0 };
  const learnOnline = async (state, run) => {
    const next = await backend.engine.learnOnline(state, run);
    if (next) Object.assign(counted, { steps: counted.steps + run.steps.length, runs: counted.runs + 1 });
    return next;
  };
  return Object.assign(counted, { engine: { ...cpu.engine, learnOnline } });
}

/** It chooses the solvers that a GPU would. */
const singly = { ...cpu, device: gpu.device };

const picture = (side, channels, type, white) =>
  convertImage({ ...addNoise(scene(side, side - 3, channels), 9, side), range: 255 }, type, white);
const MIXED = [
  picture(15, 4, Uint8Array, 255),
  picture(12, 1, Uint16Array, 4095),
  picture(11, 2, Float32Array, 1),
  picture(9, 3, Float64Array, 1),
  picture(90, 3, Uint8Array, 255),
];
const ROWS = { rows: 200, columns: 7, data: normals(new Random(1), 1400) };
const WIDE = { rows: 100, columns: 513, data: normals(new Random(2), 100 * 513) };
const SCHEDULE = { patches: 6 * 37, batchSize: 37 };

test.each([
  ["a tree, from images of every type", MIXED, { tree: [3, 2], patch: 3 }],
  ["few atoms of colour, steered", MIXED, { atoms: 9, patch: 3, color: true, residual: 0.5 }],
  ["a whitened map", MIXED, { grid: [5, 4], neighborhood: 2, patch: 3 }],
  ["sparse positive atoms from rows", ROWS, { atoms: 20, lambda: 0.4, mu: 0.5, nonNegativeAtoms: true }],
  ["a count of groups, by ISTA", ROWS, { tree: [3, 2], penalty: "tree-l0", lambda: 0.05 }],
  ["signals of two numbers", { ...ROWS, rows: 700, columns: 2 }, { atoms: 3, lambda: 0.4 }],
  ["more numbers and atoms than a workgroup holds at once", WIDE, { atoms: 67, lambda: 3 }],
  ["atoms that go unused", ROWS, { tree: [3, 2], lambda: 1.2, nonNegative: true }],
])("%s is learned as step by step", async (_, data, options) => {
  const backend = withRuns();
  const [found, expected] = await Promise.all(
    [backend, singly].map((each) => learn(data, { ...SCHEDULE, ...options, backend: each })),
  );
  expect(backend.steps).toBe(6);
  expectClose(found.atoms.data, expected.atoms.data, 2e-3);
  expectClose([found.lambda / expected.lambda, found.objective / expected.objective], [1, 1], 1e-3);
});

test.each([
  ["the device", withRuns()],
  ["the host", singly],
])("on %s, the scale of one image changes nothing in the normalised patches of any", async (_, backend) => {
  const [first, second] = [14, 13].map((side) => picture(side, 1, Float32Array, 1));
  const atomsAt = async (scale) => {
    const images = [{ ...first, data: first.data.map((x) => scale * x) }, second];
    return (await learn(images, { ...SCHEDULE, tree: [3, 2], patch: 3, backend })).atoms.data;
  };
  const expected = await atomsAt(1);
  for (const scale of [2 ** -80, 2 ** 120]) expectClose(await atomsAt(scale), expected, 1e-4);
});

test("sweeps learn a map with overlap-linf as well as exact flows do", async () => {
  const backend = withRuns();
  const options = { ...SCHEDULE, grid: [5, 4], patch: 3, penalty: "overlap-linf", lambda: 0.05, l1: 0.1 };
  const [found, expected, first] = await Promise.all([
    learn(MIXED, { ...options, backend }),
    learn(MIXED, { ...options, backend: cpu }),
    learn(MIXED, { ...options, patches: 37, backend: cpu }),
  ]);
  expect(backend.steps).toBe(6);
  expect(Math.abs(found.objective - expected.objective)).toBeLessThan(
    0.1 * (first.objective - expected.objective),
  );
});

test("a run that is stopped and resumed gives the same bits, though its runs are cut elsewhere", async () => {
  const options = { ...SCHEDULE, tree: [3, 2], patch: 3, patches: 30 * 37, backend: withRuns() };
  const whole = await learn(MIXED, options);
  expect(options.backend.runs).toBeLessThan(30);
  const [stop, saved] = [new AbortController(), []];
  const onCheckpoint = (checkpoint) => saved.push(checkpoint);
  await expect(
    learn(MIXED, { ...options, onCheckpoint, signal: stop.signal, onProgress: () => stop.abort() }),
  ).rejects.toThrow(/abort/);
  expect(saved.at(-1).step).toBe(1);
  expect((await learn(MIXED, { ...options, resume: saved.at(-1) })).atoms).toEqual(whole.atoms);
});

test("constant images give atoms of length 1", async () => {
  const flat = { width: 9, height: 9, channels: 3, data: new Uint8Array(243).fill(77) };
  const { atoms } = await learn([flat], {
    ...SCHEDULE,
    tree: [3, 2],
    patch: 3,
    lambda: 0.1,
    backend: withRuns(),
  });
  expectClose([Math.hypot(...atoms.data) ** 2], [atoms.rows], 1e-4);
});

test("when the device is lost for good, the CPU takes the remaining steps", async () => {
  const [adapter] = (await findAdapters()).adapters;
  let device;
  const requestDevice = async () => {
    if (device) throw new Error("gone");
    device = await adapter.requestDevice();
    return device;
  };
  const warnings = [];
  const failing = await gpuBackend({ ...adapter, requestDevice }, { ...cpu, close() {} }, (text) =>
    warnings.push(text),
  );
  const [backend, options] = [withRuns(failing), { ...SCHEDULE, tree: [3, 2], patch: 3 }];
  const found = await learn(MIXED, { ...options, backend, onProgress: () => device.destroy() });
  await failing.close();
  expect([backend.steps, warnings]).toEqual([1, [expect.stringMatching(/Going on with the CPU/)]]);
  expectClose(found.atoms.data, (await learn(MIXED, { ...options, backend: cpu })).atoms.data, 2e-3);
});

test("sparse codes are read back as their non-zeros, with the CPU's measures", async () => {
  const [random, structure] = [new Random(3), Tree.balanced([8, 4])];
  const [signals, atoms] = [1700, 41].map((rows) => ({ rows, columns: 5, data: normals(random, 5 * rows) }));
  const options = { penalty: "tree-l2", structure, lambda: 2.5, tolerance: 0, maxIterations: 6 };
  let found;
  const { bytesDown } = await gpu.meter.measure(async () => {
    found = await encode(signals, atoms, { ...options, sparse: true, backend: gpu });
  });
  const expected = await encode(signals, atoms, { ...options, backend: cpu });
  const { rowOf, columnOf, values } = found.codes;
  expect(bytesDown).toBe(20 * signals.rows + 8 * values.length);
  expect(values.length).toBeGreaterThan(signals.rows);
  const dense = new Float32Array(expected.codes.data.length);
  for (const [i, value] of values.entries()) dense[rowOf[i] * atoms.rows + columnOf[i]] = value;
  expectClose(dense, expected.codes.data, 1e-4);
  for (const key of ["objective", "squaredResidual", "nonZeros"])
    expectClose([found[key] / expected[key]], [1], 1e-3);
});

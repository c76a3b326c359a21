/** What keeps a faulty, slow or small GPU from giving a wrong result, or a slower one than the CPU's. */
import { readdirSync, readFileSync } from "node:fs";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { addNoise, denoise, encode, fit as fitModel } from "../pipelines/index.js";
import { readImage, writeImage } from "../pipelines/node.js";
import { automaticBackend, backendFor, gpuBackend } from "../src/backend/backend.js";
import { storedCalibration } from "../src/backend/calibration-cache.js";
import { findAdapters } from "../src/backend/gpu/adapters.js";
import { GpuContext } from "../src/backend/gpu/context.js";
import { gradient } from "../src/backend/gpu/gradient-jobs.js";
import { Meter } from "../src/backend/gpu/meter.js";
import { Pace } from "../src/backend/gpu/pace.js";
import { prox } from "../src/backend/gpu/prox-jobs.js";
import { Random } from "../src/core/random.js";
import { openBackend } from "../src/index.js";
import { expectClose, normals, range } from "./support/arrays.js";
import { cli, scratch } from "./support/files.js";
import { scene } from "./support/images.js";

const [adapter] = (await findAdapters()).adapters;
const cpu = await openBackend({ device: "cpu", threads: 2 });
afterAll(() => cpu.close());
const shared = { ...cpu, close: async () => {} };

async function openContext(pace = new Pace()) {
  const [meter, device] = [new Meter(), await adapter.requestDevice()];
  const context = new GpuContext(device, meter, pace);
  onTestFinished(() => context.destroy());
  return { context, meter, device };
}

test("a device that computes nothing is refused by gpu, and auto warns and gives the CPU's result", async () => {
  const at = scratch();
  const noisy = addNoise(scene(40, 40, 1, Float32Array), 10);
  await writeImage(at("in.npy"), noisy);
  const env = { DAWNNODE_BACKEND: "null", XDG_CACHE_HOME: at() };
  const run = (device) => cli(at, `denoise in.npy -o ${device}.npy --quality fast --device ${device}`, env);
  const [refused, warned] = await Promise.all([run("gpu"), run("auto")]);
  expect(refused).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/cannot be used: it gave .* in a test.*"cpu"/),
  });
  expect(warned).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/Warning: .*in a test.*Using the CPU/),
  });
  expectClose(
    (await readImage(at("auto.npy"))).data,
    (await denoise(noisy, { quality: "fast", backend: cpu })).data,
    1e-3,
  );
});

test("coding allocates only inside error scopes, and goes on with the CPU when memory runs out", async () => {
  let [depth, isFull] = [0, false];
  const outside = [];
  const requestDevice = async () => {
    const device = await adapter.requestDevice();
    const [push, pop, create] = ["pushErrorScope", "popErrorScope", "createBuffer"].map((name) =>
      device[name].bind(device),
    );
    const replace = (name, value) => Object.defineProperty(device, name, { value });
    replace("pushErrorScope", (scope) => push(scope, depth++));
    replace("popErrorScope", () => {
      const isMemory = --depth === 1;
      return pop().then((error) => (isFull && isMemory ? { message: "out of memory" } : error));
    });
    replace("createBuffer", (descriptor) => {
      if (depth === 0) outside.push(descriptor.size);
      return create(descriptor);
    });
    return device;
  };
  const warnings = [];
  const backend = await gpuBackend({ ...adapter, requestDevice }, shared, (message) =>
    warnings.push(message),
  );
  onTestFinished(() => backend.close());
  isFull = true;
  const options = { penalty: "l1", lambda: 0.5, solver: "fista" };
  const { codes } = await encode(
    [[2, 0.1]],
    [
      [1, 0],
      [0, 1],
    ],
    { ...options, backend },
  );
  expectClose(codes.data, [1.5, 0], 0.01);
  expect([outside, backend.device.kind, warnings]).toEqual([
    [],
    "cpu",
    [expect.stringMatching(/out of memory.*CPU/)],
  ]);
});

test("submissions follow the measured speed, and stay halved after a loss", () => {
  const pace = new Pace();
  pace.observe(55e9, 5.5);
  expect(pace.flops).toBeCloseTo(1e9, -1);
  pace.observe(1e3, 1e-3);
  expect(pace.flops).toBeCloseTo(1e9, -1);
  pace.observe(1e9, 1e-3);
  expect(pace.flops).toBeCloseTo(4e9, -1);
  pace.halve();
  pace.observe(1e10, 1e-3);
  expect(pace.flops).toBeCloseTo(2e9, -1);
});

test("the time that a driver takes to compile a new kernel is not taken for a slow device", async () => {
  const pace = new Pace();
  const [first, observe] = [pace.flops, pace.observe.bind(pace)];
  pace.observe = (_flops, _seconds, hasNewKernel) => observe(1e6, 1, hasNewKernel);
  const { context } = await openContext(pace);
  const run = () => prox(context, { size: 1, data: Float32Array.of(3) }, { penalty: "l1", lambda: 1 });
  await run();
  expect(pace.flops).toBe(first);
  await run();
  expect(pace.flops).toBeCloseTo(1e5);
});

test("a job is cut into submissions that each stay within the budget, and a misspelt parameter is refused", async () => {
  const { context, meter } = await openContext(Object.assign(new Pace(), { flops: 250, observe() {} }));
  const run = (params) =>
    context.run(1, 1, (job) => {
      const values = job.upload([Float32Array.of(20)]);
      const kernel = { name: "proxSeparable", constants: { THREADS: 64, PENALTY: 1 } };
      for (const _ of range(5)) job.dispatch(kernel, 1, params, { values }, { flops: 100, bytes: 0 });
      return values;
    });
  await expect(run({ length: 1, lamda: 1, nonNegative: false })).rejects.toThrow(/not given its lambda/);
  expect([...(await run({ length: 1, lambda: 1, nonNegative: false }))[0]]).toEqual([15]);
  expect(meter.traffic.submissions).toBe(3);
  expect([
    ...(await prox(context, { size: 1, data: Float32Array.of(3) }, { penalty: "l1", lambda: 1 })),
  ]).toEqual([2]);
});

test("a tall design in many blocks needs no buffer larger than a block", async () => {
  const { context, device } = await openContext();
  const [rows, columns, responses, blockFloats] = [512, 50, 4, 2048];
  const random = new Random(1);
  const [x, w, targets] = [rows * columns, columns * responses, rows * responses].map(
    (n) => new Float32Array(normals(random, n)),
  );
  const block = (first, count) => x.slice(first * rows, (first + count) * rows);
  const model = { rows, columns, responses, kind: "square", targets, weights: targets.map(() => 1), block };
  const [create, sizes] = [device.createBuffer.bind(device), []];
  Object.defineProperty(device, "createBuffer", {
    value: (wanted) => sizes.push(wanted.size) && create(wanted),
  });
  const found = await gradient(context, w, model, blockFloats);
  const errors = targets.map((y, at) =>
    range(columns).reduce(
      (sum, j) => sum + x[j * rows + (at % rows)] * w[Math.floor(at / rows) * columns + j],
      -y,
    ),
  );
  const expected = w.map((_, at) =>
    range(rows).reduce(
      (sum, i) => sum + x[(at % columns) * rows + i] * errors[Math.floor(at / columns) * rows + i],
      0,
    ),
  );
  expectClose(found, expected, 0.01);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(4 * blockFloats);
});

test("every kernel finds its workgroup in both dimensions of a folded dispatch", () => {
  const sources = readdirSync("shaders", { recursive: true })
    .filter((name) => name.endsWith(".wgsl"))
    .map((name) => [name, readFileSync(`shaders/${name}`, "utf8")])
    .filter(([, source]) => source.includes("@compute"));
  expect(sources.length).toBeGreaterThan(20);
  const isBlind = ([, source]) => /\bgroup\.x/.test(source) || !source.includes("groupIndex(group, groups)");
  expect(sources.filter(isBlind).map(([name]) => name)).toEqual([]);
});

const CARD = {
  adapter: adapter.name,
  flops: 1e13,
  memoryBytes: 4e11,
  transferBytes: 5e9,
  roundTrip: 1e-3,
  startUp: 0.5,
  threadFlops: 3.6e10,
};

async function openAutomatic(known) {
  const source = { find: vi.fn(async () => adapter), cache: { read: () => known, write: vi.fn() } };
  const backend = await automaticBackend(shared, source, expect.unreachable);
  onTestFinished(() => backend.close());
  return { backend, ...source };
}

const loadOf = (seconds, trips = 1) => ({ flops: seconds * 2 * CARD.threadFlops, bytes: 1e6, trips });
const kindFor = async (backend, load) => (await backendFor(backend, load)).device.kind;

test("under auto, small jobs and fits do not even open a fast GPU, and a lasso keeps its solver", async () => {
  const { backend, find } = await openAutomatic(CARD);
  await denoise(addNoise(scene(64, 64), 10), { backend });
  const data = normals(new Random(2), 40_000);
  const problem = {
    x: { rows: 100, columns: 400, data },
    y: data.slice(0, 100),
    loss: "square",
    penalty: "l1",
    lambda: 5,
  };
  expect((await fitModel({ ...problem, backend })).solver).toBe("lars");
  await fitModel({ ...problem, solver: "fista", backend });
  expect([find.mock.calls.length, backend.device.kind]).toEqual([0, "cpu"]);
  expect(await kindFor(backend, loadOf(10, 1e5))).toBe("cpu");
  expect([await kindFor(backend, loadOf(10)), backend.device.kind]).toEqual(["gpu", "gpu"]);
  expect(await kindFor(backend, loadOf(0.1))).toBe("gpu");
});

test("many small jobs open the GPU once that costs a tenth of their time", async () => {
  const { backend } = await openAutomatic(CARD);
  let spent = 0;
  while (spent < 100 && (await kindFor(backend, loadOf(0.25))) === "cpu") spent += 0.25;
  expect(spent).toBeGreaterThanOrEqual(10 * (CARD.startUp + 0.5));
  expect(spent).toBeLessThan(20);
});

test("a GPU is measured when it is new, or is not the one in the cache, and a slow one gets no work", async () => {
  const { backend, cache } = await openAutomatic({ ...CARD, adapter: "an older card" });
  await backendFor(backend, loadOf(1000));
  const [[measured]] = cache.write.mock.calls;
  expect([measured.adapter, Object.keys(measured).sort()]).toEqual([adapter.name, Object.keys(CARD).sort()]);
  expect(await kindFor((await openAutomatic({ ...CARD, flops: 1e11 })).backend, loadOf(1000))).toBe("cpu");

  vi.stubEnv("XDG_CACHE_HOME", scratch()());
  onTestFinished(() => vi.unstubAllEnvs());
  expect(storedCalibration.read()).toBeUndefined();
  storedCalibration.write(measured);
  expect(storedCalibration.read()).toEqual(measured);
  vi.stubEnv("DAWNNODE_ADAPTER", "another");
  expect(storedCalibration.read()).toBeUndefined();
});

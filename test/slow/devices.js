/** The limits and failures of devices. */
import { expect, onTestFinished, test } from "vitest";
import { addNoise, denoise } from "../../pipelines/index.js";
import { gpuBackend } from "../../src/backend/backend.js";
import { describeAdapter, findAdapters } from "../../src/backend/gpu/adapters.js";
import { DeviceError, openBackend } from "../../src/index.js";
import { expectClose } from "../support/arrays.js";
import { runNode } from "../support/files.js";
import { scene } from "../support/images.js";

async function open(options) {
  const backend = await openBackend(options);
  onTestFinished(() => backend.close());
  return backend;
}

test("a dispatch may pass 65,535 workgroups", async () => {
  const backend = await open({ device: "gpu" });
  const data = new Float32Array(128 * 70_001).map((_, i) => i % 1000);
  const expected = data.map((value) => Math.max(0, value - 3));
  expectClose(await backend.engine.prox({ size: 1, data }, { penalty: "l1", lambda: 3 }), expected, 0);
  expect(backend.device.kind).toBe("gpu");
});

/** A backend whose first `losses` devices are destroyed just after their first submission past the opening test. */
async function losingBackend(losses, warnings) {
  const [adapter] = (await findAdapters()).adapters;
  let opened = 0;
  const requestDevice = async () => {
    const device = await adapter.requestDevice();
    if (opened++ >= losses) return device;
    const { queue } = device;
    let submissions = 0;
    const submit = (commands) => {
      queue.submit(commands);
      if (++submissions > 1) device.destroy();
    };
    return Object.defineProperty(device, "queue", {
      value: { submit, writeBuffer: queue.writeBuffer.bind(queue) },
    });
  };
  const backend = await gpuBackend(
    { ...adapter, requestDevice },
    await openBackend({ device: "cpu" }),
    (message) => warnings.push(message),
  );
  onTestFinished(() => backend.close());
  return backend;
}

test.each([
  [1, "gpu", [/Trying again/]],
  [2, "cpu", [/Trying again/, /Going on with the CPU/]],
])("after %i lost devices the job ends on the %s", async (losses, kind, expected) => {
  const noisy = addNoise(scene(1100, 20, 3), 10);
  const options = { method: "wavelet", penalty: "l1" };
  const warnings = [];
  const backend = await losingBackend(losses, warnings);
  const result = await denoise(noisy, { ...options, backend });
  expectClose(
    result.data,
    (await denoise(noisy, { ...options, backend: await open({ device: "cpu" }) })).data,
    1e-3,
  );
  expect(backend.device.kind).toBe(kind);
  expect(warnings).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});

test.each(["cpu", "gpu"].flatMap((device) => ["await backend.close();", ""].map((end) => [device, end])))(
  "a process on the %s exits cleanly with '%s'",
  async (device, end) => {
    const script = `import { openBackend } from "./dist/index.js";
    import { denoise } from "./dist/pipelines.js";
    const backend = await openBackend({ device: "${device}" });
    const image = { width: 4, height: 1, channels: 1, data: Uint8Array.of(1, 2, 3, 4) };
    console.log((await denoise(image, { backend, sigma: 0.01, method: "wavelet" })).data.join());
    ${end}`;
    expect(await runNode(["--input-type=module", "-e", script])).toMatchObject({
      status: 0,
      stdout: "1,2,3,4\n",
    });
  },
);

test("auto never takes a software adapter, and llvmpipe is known by its name", async () => {
  expect((await open({ device: "auto" })).device.software).toBe(false);
  const facts = { vendor: "mesa", architecture: "", description: "", isFallbackAdapter: false };
  expect(describeAdapter({ ...facts, device: "llvmpipe-llvm-15-0-6-256-bits-" }).software).toBe(true);
  expect(describeAdapter({ ...facts, device: "amd-radeon-rx-7600" }).software).toBe(false);
});

test.each(["cpu", "gpu"])("a closed %s backend says so", async (device) => {
  const backend = await openBackend({ device });
  await backend[Symbol.asyncDispose]();
  await expect(denoise(scene(9, 9), { backend, sigma: 1 })).rejects.toThrow(DeviceError);
});

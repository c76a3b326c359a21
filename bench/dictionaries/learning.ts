/** Learning against SPAMS, and at scale. */
import { join } from "node:path";
import { encode, type LearnOptions, learn } from "../../pipelines/index.js";
import { preprocess } from "../../pipelines/learn/preprocess.js";
import { imageSource } from "../../pipelines/learn/sources.js";
import { SignalStream } from "../../pipelines/learn/stream.js";
import { type Backend, type FloatMatrix, type Image, openBackend } from "../../src/index.js";
import { spamsCoding } from "../peers/spams.js";
import { dataPath, loadSet } from "../support/data.js";
import { measureProcess } from "../support/process.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime, scaled } from "../support/timing.js";
import { readWorkload } from "./coding.js";

const TREE = [10, 2, 2, 2];
/** SPAMS's recorded objective on the fixed patches, and its time on two threads. */
const RUNS: { options: LearnOptions; objective: number; seconds: number; target: number }[] = [
  { options: { penalty: "l1" }, objective: 0.27104, seconds: 7, target: 1 },
  { options: { penalty: "tree-l2", tree: TREE }, objective: 0.18887, seconds: 25, target: 3 },
  { options: { penalty: "tree-linf", tree: TREE }, objective: 0.2105, seconds: 57, target: 3 },
];

/** Random 8×8 patches, centred, and normalised if asked. */
export async function drawPatches(
  { engine }: Backend,
  images: readonly Image[],
  rows: number,
  seed: number,
  normalize = true,
): Promise<FloatMatrix> {
  const stream = new SignalStream(imageSource(images, { side: 8, channels: 1 }), {
    seed,
    batchSize: rows,
    batches: 1,
  });
  const { data } = await preprocess(engine, await stream.batch(0), {
    preprocessing: { center: true, normalize },
  });
  return { rows, columns: 64, data };
}

export async function* learning({ data, scratch, backend }: Context): AsyncIterable<Row> {
  const images = (await loadSet(data, "bsd-train")).slice(0, 80);
  const test = await readWorkload(data, "patches-8x8");
  const run = async (options: LearnOptions): Promise<{ seconds: number; objective: number }> => {
    const start = performance.now();
    const dictionary = await learn(images, { ...options, backend });
    const seconds = (performance.now() - start) / 1000;
    return { seconds, objective: (await encode(test, dictionary, { backend })).objective };
  };
  for (const { options, objective, seconds, target } of RUNS) {
    const whole = await run(options);
    let [patches, short] = [5000, await run({ ...options, patches: 5000 })];
    while (short.objective > objective && patches < 1e6) {
      patches = Math.round(1.5 * patches);
      short = await run({ ...options, patches });
    }
    const ratio = scaled(seconds) / short.seconds;
    yield {
      workload: `${options.penalty}, to SPAMS's ${objective}`,
      measured: `${formatTime(short.seconds)} and ${patches} patches, ${ratio.toFixed(1)}× SPAMS, scaled; the default run reaches ${whole.objective.toFixed(5)} in ${formatTime(whole.seconds)}`,
      target: `${target}×`,
      met: ratio >= target && short.objective <= objective,
    };
  }
  const signals = (await drawPatches(backend, images, 200_000, 1)).data;
  const peer = spamsCoding(scratch, { method: "learn", lambda: 0.15, size: 64, arrays: { signals } });
  if (peer) {
    const { objective } = await encode(
      test,
      { rows: 256, columns: 64, data: peer.result },
      { backend, lambda: 0.15 },
    );
    yield {
      workload: "SPAMS here, l1, 512,000 patches",
      measured: `${objective.toFixed(5)} in ${formatTime(peer.seconds)}`,
    };
  }
  const gpu = await openBackend({ device: "gpu" });
  for (const { options } of RUNS) {
    const [onCpu, onGpu] = await Promise.all(
      [backend, gpu].map((device) => learn(images, { ...options, patches: 5120, backend: device })),
    );
    const gap = Math.abs(onGpu.objective / onCpu.objective - 1);
    yield {
      workload: `${options.penalty}, 10 steps, the GPU path (${gpu.device.name})`,
      measured: `objective within ${gap.toExponential(0)} of the CPU's`,
      target: "1e-3",
      met: gap <= 1e-3,
    };
  }
  await gpu.close();
}

export async function* largeLearning({ data, scratch }: Context): AsyncIterable<Row> {
  for (const patches of [500_000, 5_000_000]) {
    const args = [
      dataPath(data, "bsd-train"),
      "--tree",
      TREE.join(),
      "--patches",
      String(patches),
      "-o",
      join(scratch, `${patches}.npz`),
    ];
    const { seconds, megabytes } = measureProcess(process.execPath, ["dist/cli.js", "learn", ...args]);
    yield {
      workload: `tree-l2, ${patches} patches, whole process`,
      measured: `${formatTime(seconds)}, ${((1e6 * seconds) / patches).toFixed(1)} µs a patch, ${megabytes.toFixed(0)} MB`,
      target: "under 1 GB",
      met: megabytes < 1000,
    };
  }
}

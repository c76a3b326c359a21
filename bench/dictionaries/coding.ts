/** Batched coding on one thread against SPAMS, on the fixed patches and dictionaries beside the data folder. */
import { encode } from "../../pipelines/index.js";
import { openCoder } from "../../pipelines/learn/coder.js";
import { specOf } from "../../pipelines/learn/encode.js";
import { type Backend, type FloatMatrix, openBackend } from "../../src/index.js";
import { readMatrix } from "../../src/io/matrices/read.js";
import { readStructure } from "../../src/io/structures/read.js";
import { toFloatMatrix } from "../../src/learning/dictionary.js";
import { structureKindOf } from "../../src/penalties/catalogue.js";
import { spamsCoding } from "../peers/spams.js";
import { dataPath } from "../support/data.js";
import type { Context, Row } from "../support/suite.js";
import { scaled, timeOfAsync } from "../support/timing.js";

/** The objective at optimal codes, and SPAMS's recorded patches a second and relative error. */
const WORKLOADS = [
  { atoms: "flat-256", penalty: "l1", lambda: 0.15, optimum: 0.27104, rate: 61_000, error: 1e-5, target: 3 },
  {
    atoms: "flat-256",
    penalty: "l0",
    lambda: 0,
    nonZeros: 10,
    optimum: 0.08544 / 2,
    rate: 201_000,
    error: 1e-4,
    target: 2,
  },
  {
    atoms: "tree-l2-151",
    penalty: "tree-l2",
    lambda: 0.04,
    optimum: 0.188865,
    rate: 12_500,
    error: 2.2e-4,
    target: 2,
  },
  {
    atoms: "tree-linf-151",
    penalty: "tree-linf",
    lambda: 0.0625,
    optimum: 0.210497,
    rate: 6100,
    error: 8.3e-4,
    target: 3,
  },
] as const;
const ROOF = 36;

export async function readWorkload(data: string, name: string): Promise<FloatMatrix> {
  return toFloatMatrix(name, await readMatrix(dataPath(data, "..", "workloads", `${name}.npy`)));
}

async function productRow({ engine }: Backend): Promise<Row> {
  const [rows, size] = [8192, 256];
  const [left, right] = [rows, size].map((count) =>
    new Float32Array(count * size).map((_, i) => Math.sin(i)),
  );
  const seconds = await timeOfAsync(
    () => engine.multiply({ size, data: left }, { rows: size, columns: size, data: right }),
    9,
    3,
  );
  const gflops = (2e-9 * rows * size * size) / seconds;
  return {
    workload: `matrix product, ${rows} × ${size} × ${size}, copies included`,
    measured: `${gflops.toFixed(1)} GFLOPS, ${((100 * gflops) / ROOF).toFixed(0)}% of ${ROOF}`,
    target: "75%",
    met: gflops >= 0.75 * ROOF,
  };
}

export async function* coding({ data, scratch }: Context): AsyncIterable<Row> {
  const signals = await readWorkload(data, "patches-8x8");
  const tree = (
    await readStructure(dataPath(data, "..", "workloads", "tree-151.json"), { kind: "tree", size: 151 })
  ).structure;
  const [backend, gpu] = await Promise.all([
    openBackend({ device: "cpu", threads: 1 }),
    openBackend({ device: "gpu" }),
  ]);
  for (const { atoms: name, optimum, rate: recorded, error, target, ...choice } of WORKLOADS) {
    const atoms = await readWorkload(data, `dictionary-${name}`);
    const options = { ...choice, structure: structureKindOf(choice.penalty) === "tree" ? tree : undefined };
    const { objective, solver } = await encode(signals, atoms, { ...options, backend });
    const code = async (): Promise<unknown> => {
      const coder = await openCoder(backend, atoms, {
        ...choice,
        spec: specOf({ atoms }, options),
        length: 1,
      });
      return coder.code({ size: signals.columns, data: signals.data }, { codes: true });
    };
    const rate = signals.rows / (await timeOfAsync(code, 7));
    const peer =
      solver === "lars" || solver === "omp"
        ? spamsCoding(scratch, {
            method: solver,
            lambda: choice.lambda,
            size: 64,
            arrays: { signals: signals.data, atoms: atoms.data },
          })
        : undefined;
    const ratios = [rate * scaled(1 / recorded), ...(peer ? [(rate * peer.seconds) / signals.rows] : [])];
    const few = { ...signals, rows: 500, data: signals.data.subarray(0, 500 * signals.columns) };
    const [onCpu, onGpu] = await Promise.all(
      [backend, gpu].map((device) => encode(few, atoms, { ...options, backend: device })),
    );
    yield {
      workload: `${choice.penalty} by ${solver}`,
      measured: [
        `${rate.toFixed(0)} patches/s: ${ratios[0].toFixed(1)}× SPAMS, scaled${peer ? `, ${ratios[1].toFixed(1)}× here, where its squared residual is ${peer.result[0].toFixed(5)}` : ""}`,
        `relative error ${(objective / optimum - 1).toExponential(0)}`,
        `on 500 patches the GPU path (${gpu.device.name}) differs by ${(onGpu.objective / onCpu.objective - 1).toExponential(0)}`,
      ].join("; "),
      target: `${target}×, to ${error.toExponential(1)}`,
      met: Math.min(...ratios) >= target && objective / optimum - 1 <= error,
    };
  }
  yield await productRow(backend);
  await Promise.all([backend.close(), gpu.close()]);
}

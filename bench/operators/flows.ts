/** The flow operators against SPAMS, on one thread and from a cold flow. */
import { addNoise } from "../../pipelines/index.js";
import { readImage } from "../../pipelines/node.js";
import { Random } from "../../src/core/random.js";
import {
  type Dag,
  frequencyDag,
  type Groups,
  l0,
  overlapLinf,
  pathL0,
  pathL1,
  squareGroups,
  waveletGroups,
} from "../../src/index.js";
import { readStructure } from "../../src/io/structures/read.js";
import { PatchDct } from "../../src/transforms/dct.js";
import { dataPath } from "../support/data.js";
import { measureProcess } from "../support/process.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime, scaled, timeOf } from "../support/timing.js";
import { noisyLenaWavelets, raceRow } from "./trees.js";

function normals(size: number): Float64Array {
  const random = new Random(1);
  return new Float64Array(size).map(() => random.normal());
}

function raceOverlap(
  scratch: string,
  workload: string,
  groups: Groups,
  input: Float64Array,
  lambda: number,
  recorded: number,
): Row {
  const penalty = overlapLinf(groups, { warmStart: false });
  const prox = new Float64Array(input.length);
  const isLarge = input.length >= 1e6;
  const seconds = timeOf(() => penalty.prox(input, lambda, prox), isLarge ? 1 : 3, isLarge ? 0 : 1);
  const peer = {
    penalty: penalty.name,
    lambda,
    runs: 1,
    arrays: { input, weights: groups.weights, ...groups.parts },
  };
  return raceRow(scratch, { workload, seconds, prox, peer, recorded, target: 5 });
}

function raceSquares(scratch: string, side: number, recorded: number): Row {
  return raceOverlap(
    scratch,
    `3×3 squares, ${side}²`,
    squareGroups(side, side, 3, { cyclic: true }),
    normals(side * side),
    0.7,
    recorded,
  );
}

export async function* overlap({ data, scratch }: Context): AsyncIterable<Row> {
  const wavelets = await noisyLenaWavelets(data);
  yield raceOverlap(scratch, "wavelet grid, λ = 20", waveletGroups(512, 512, 5), wavelets, 20, 5.1);
  yield raceOverlap(scratch, "wavelet grid, λ = 25", waveletGroups(512, 512, 5), wavelets, 25, 2.1);
  yield raceSquares(scratch, 100, 0.24);
  yield raceSquares(scratch, 316, 6.6);
}

export async function* largeOverlap({ scratch }: Context): AsyncIterable<Row> {
  yield raceSquares(scratch, 1000, 131);
  const script = `import { overlapLinf, squareGroups } from "../dist/index.js";
    const normal = () => Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());
    overlapLinf(squareGroups(1000, 1000, 3, { cyclic: true })).prox(new Float64Array(1e6).map(normal), 0.7);`;
  const { megabytes } = measureProcess(process.execPath, ["--input-type=module", "-e", script]);
  yield {
    workload: "the same, whole process",
    measured: `${megabytes.toFixed(0)} MB`,
    target: "under 1 GB",
    met: megabytes < 1000,
  };
}

/** The DCT of every third 8×8 patch in each direction, less its mean. */
async function lenaPatches(data: string): Promise<Float64Array[]> {
  const lena = addNoise(await readImage(dataPath(data, "classic12", "lena.png")), 10);
  const dct = new PatchDct(8);
  const patches: Float64Array[] = [];
  for (let y = 0; y <= 504; y += 3) {
    for (let x = 0; x <= 504; x += 3) {
      patches.push(
        dct
          .forward(new Float64Array(64).map((_, i) => lena.data[(y + (i >> 3)) * 512 + x + (i & 7)]))
          .fill(0, 0, 1),
      );
    }
  }
  return patches;
}

export async function* paths({ data }: Context): AsyncIterable<Row> {
  const patches = await lenaPatches(data);
  const out = new Float64Array(64);
  for (const [build, lambda, recorded] of [
    [pathL0, 150, 5900],
    [pathL1, 10, 280],
  ] as const) {
    const penalty = build(frequencyDag(8));
    const rate = patches.length / timeOf(() => patches.map((patch) => penalty.prox(patch, lambda, out)), 3);
    const ratio = rate * scaled(1 / recorded);
    yield {
      workload: `${penalty.name}, 8×8 patches`,
      measured: `${rate.toFixed(0)} patches/s, ${ratio.toFixed(0)}× SPAMS, scaled`,
      target: "10×",
      met: ratio >= 10,
    };
  }
  const graph = (
    await readStructure(dataPath(data, "dimacs10", "PGPgiantcompo.graph"), { kind: "dag", size: 10680 })
  ).structure as Dag;
  const input = normals(graph.size);
  for (const [build, lambdas] of [
    [pathL0, [2, 0.5, 0.1]],
    [pathL1, [1.5, 0.7, 0.1]],
  ] as const) {
    const penalty = build(graph);
    for (const lambda of lambdas) {
      const seconds = timeOf(() => penalty.prox(input, lambda), 3);
      yield {
        workload: `${penalty.name}, PGP, λ = ${lambda}`,
        measured: `${formatTime(seconds)}, ${l0().value(penalty.prox(input, lambda))} non-zeros`,
      };
    }
  }
}

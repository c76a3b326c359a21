/** The flow operators against SPAMS, on one thread and from a cold flow. */
import { addNoise } from "../../pipelines/index.js";
import { readImage } from "../../pipelines/node.js";
import { Random } from "../../src/core/random.js";
import {
  type Dag,
  frequencyDag,
  Groups,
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

function timeProx(
  groups: Groups,
  input: Float64Array,
  lambda: number,
): { seconds: number; prox: Float64Array } {
  const penalty = overlapLinf(groups, { warmStart: false });
  const prox = new Float64Array(input.length);
  const [runs, warmUps] = input.length >= 1e6 ? [1, 0] : input.length > 2e4 ? [3, 1] : [15, 10];
  return { seconds: timeOf(() => penalty.prox(input, lambda, prox), runs, warmUps), prox };
}

function raceOverlap(
  scratch: string,
  workload: string,
  groups: Groups,
  input: Float64Array,
  lambda: number,
  target: number,
): Row {
  const peer = {
    penalty: "overlap-linf",
    lambda,
    runs: input.length > 2e4 ? 1 : 5,
    arrays: { input, weights: groups.weights, ...groups.parts },
  };
  return raceRow(scratch, { workload, ...timeProx(groups, input, lambda), peer, target });
}

const squaresOf = (side: number): Groups => squareGroups(side, side, 3, { cyclic: true });

function raceSquares(scratch: string, side: number): Row {
  return raceOverlap(scratch, `3×3 squares, ${side}²`, squaresOf(side), normals(side * side), 0.7, 15);
}

async function readPgp(data: string): Promise<Dag> {
  const path = dataPath(data, "dimacs10", "PGPgiantcompo.graph");
  return (await readStructure(path, { kind: "dag", size: 10680 })).structure as Dag;
}

/** A group for each vertex and its neighbours. */
function neighbourhoods({ size, tails, heads }: Dag): Groups {
  const lists = Array.from({ length: size }, (_, vertex) => [vertex]);
  for (const [arc, tail] of tails.entries()) {
    lists[tail].push(heads[arc]);
    lists[heads[arc]].push(tail);
  }
  return Groups.fromLists(lists);
}

export async function* overlap({ data, scratch }: Context): AsyncIterable<Row> {
  const wavelets = await noisyLenaWavelets(data);
  for (const lambda of [20, 25])
    yield raceOverlap(
      scratch,
      `wavelet grid, λ = ${lambda}`,
      waveletGroups(512, 512, 5),
      wavelets,
      lambda,
      20,
    );
  for (const side of [100, 316]) yield raceSquares(scratch, side);
  const pathways = await readStructure(dataPath(data, "p53-pathways", "pathways.tsv"), {
    kind: "groups",
    size: 4301,
  });
  for (const [name, groups, lambdas] of [
    ["p53 pathways", pathways.structure as Groups, [1, 8]],
    ["PGP neighbourhoods", neighbourhoods(await readPgp(data)), [0.2, 0.7]],
  ] as const) {
    for (const lambda of lambdas)
      yield raceOverlap(scratch, `${name}, λ = ${lambda}`, groups, normals(groups.size), lambda, 10);
  }
}

export async function* largeOverlap({ scratch }: Context): AsyncIterable<Row> {
  yield raceSquares(scratch, 1000);
  const script = `import { overlapLinf, squareGroups } from "./dist/index.js";
    const normal = () => Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());
    const u = new Float64Array(1e6);
    for (let j = 0; j < u.length; j++) u[j] = normal();
    overlapLinf(squareGroups(1000, 1000, 3, { cyclic: true })).prox(u, 0.7, u);`;
  const { megabytes } = measureProcess(process.execPath, ["--input-type=module", "-e", script]);
  yield {
    workload: "the same, whole process",
    measured: `${megabytes.toFixed(0)} MB`,
    target: "250 MB",
    met: megabytes <= 250,
  };
}

export async function* hugeOverlap(): AsyncIterable<Row> {
  const [small, large] = [1000, 3163].map(
    (side) => timeProx(squaresOf(side), normals(side * side), 0.7).seconds,
  );
  yield {
    workload: "3×3 squares, ten million variables",
    measured: `${formatTime(large)}, ${(large / small).toFixed(1)}× the ${formatTime(small)} of a million`,
    target: "at most 15×",
    met: large <= 15 * small,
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
      target: "50×",
      met: ratio >= 50,
    };
  }
  const graph = await readPgp(data);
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

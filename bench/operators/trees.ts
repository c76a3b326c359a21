/** The exact operators against SPAMS, on one thread and the same input. */
import { addNoise } from "../../pipelines/index.js";
import { readImage } from "../../pipelines/node.js";
import { maxAbs } from "../../src/core/numbers.js";
import { treeL2, treeLinf, waveletTransform, waveletTree } from "../../src/index.js";
import { type SpamsJob, spamsProx } from "../peers/spams.js";
import { dataPath } from "../support/data.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime, timeOf } from "../support/timing.js";

export interface Race {
  readonly workload: string;
  readonly seconds: number;
  readonly prox: Float64Array;
  readonly peer: SpamsJob;
  readonly target: number;
}

export function raceRow(scratch: string, { workload, seconds, prox, peer, target }: Race): Row {
  const live = spamsProx(scratch, peer);
  if (!live) return { workload, measured: `${formatTime(seconds)}; SPAMS is not installed` };
  const ratio = live.seconds / seconds;
  const gap = maxAbs(prox.map((value, j) => value - live.prox[j])).toExponential(0);
  return {
    workload,
    measured: `${formatTime(seconds)}: ${ratio.toFixed(1)}× SPAMS's ${formatTime(live.seconds)}, with results ${gap} apart`,
    target: `${target}×`,
    met: ratio >= target,
  };
}

export async function noisyLenaWavelets(data: string): Promise<Float64Array> {
  const lena = addNoise(await readImage(dataPath(data, "classic12", "lena.png")), 25);
  return waveletTransform(lena.data, { width: 512, height: 512, wavelet: "db3", levels: 5 });
}

export async function* treeOperators({ data, scratch }: Context): AsyncIterable<Row> {
  const input = await noisyLenaWavelets(data);
  const tree = waveletTree(512, 512, 5);
  const arrays = { input, parents: tree.parents, weights: tree.weights };
  for (const [penalty, lambda] of [
    [treeL2(tree), 20],
    [treeLinf(tree), 30],
  ] as const) {
    const prox = new Float64Array(input.length);
    const seconds = timeOf(() => penalty.prox(input, lambda, prox), 41, 5);
    const peer = { penalty: penalty.name, lambda, runs: 41, arrays };
    yield raceRow(scratch, {
      workload: `${penalty.name}, 512² wavelets, λ = ${lambda}`,
      seconds,
      prox,
      peer,
      target: 5,
    });
  }
}

/** PSNR against processor time, for our presets and for each setting of the fastest peers. */
import { type Chart, drawCharts } from "../../pipelines/charts/line-chart.js";
import { type DenoiseOptions, denoise, psnr } from "../../pipelines/index.js";
import { cropImage } from "../../src/core/image.js";
import { mean, sum } from "../../src/core/numbers.js";
import { type Image, openBackend } from "../../src/index.js";
import { writeChart } from "../../src/io/charts.js";
import { installedSettings } from "../peers/fast-denoisers.js";
import { loadSet } from "../support/data.js";
import { climb, type Score, type Trial, withNoise } from "../support/scoring.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime } from "../support/timing.js";

const SIGMA = 25;

const describe = ({ psnr, seconds }: Score): string => `${psnr.toFixed(2)} dB in ${formatTime(seconds)}`;

const OURS: Record<string, DenoiseOptions> = {
  fast: { quality: "fast" },
  "fast --stride 2": { quality: "fast", stride: 2 },
  "fast --stride 1": { quality: "fast", stride: 1 },
  light: { quality: "light" },
  balanced: { quality: "balanced" },
  best: { quality: "best" },
};

/** The quickest of up to eight runs, or of as many as start within four seconds. */
async function quickest(run: () => Promise<Score>): Promise<Score> {
  const scores: Score[] = [];
  while (scores.length < 8 && sum(scores.map(({ seconds }) => seconds)) < 4) scores.push(await run());
  return scores.sort((a, b) => a.seconds - b.seconds)[0];
}

/** The time is that of every thread of this process, those of the compiler and the garbage collector too. */
async function ourScore(trials: readonly Trial[], options: DenoiseOptions): Promise<Score> {
  const start = process.cpuUsage();
  const results: Image[] = [];
  for (const { noisy } of trials) results.push(await denoise(noisy, options));
  const { user, system } = process.cpuUsage(start);
  return {
    psnr: mean(results.map((result, i) => psnr(result, trials[i].clean))),
    seconds: (user + system) / 1e6,
  };
}

export async function* frontier({ data, scratch }: Context): AsyncIterable<Row> {
  const charts: Chart[] = [];
  for (const set of ["set12", "colour"]) {
    const images = await loadSet(data, set);
    const trials = withNoise(images, SIGMA);
    const crops = withNoise(
      images.slice(0, 3).map((image) => cropImage(image, 128)),
      SIGMA,
    );
    const backend = await openBackend({ device: "cpu", threads: 1 });
    const ours: (Score & { quality: string })[] = [];
    for (const [quality, options] of Object.entries(OURS)) {
      const score = await quickest(() => ourScore(trials, { ...options, backend, sigma: SIGMA }));
      ours.push({ ...score, quality });
      yield { workload: `${set}, ${quality} (${backend.device.name})`, measured: describe(score) };
    }
    await backend.close();
    const lines = new Map<string, Score[]>([["sparseflow", ours]]);
    for (const { peer, setting, strength, score } of installedSettings()) {
      // A peer's strength is not in units of the noise, so it gets the best one for these very images.
      const best = await climb(strength, 1.2, async (value) => (await score(scratch, crops, value)).psnr);
      const theirs = await quickest(() => score(scratch, trials, best.value));
      const winner = ours.find(({ psnr }) => psnr > theirs.psnr);
      lines.set(peer, [...(lines.get(peer) ?? []), theirs]);
      yield {
        workload: `${set}, ${peer}, ${setting}, strength ${best.value.toFixed(0)}`,
        measured: `${describe(theirs)}${winner ? `; ${winner.quality} is better, and ${(theirs.seconds / winner.seconds).toFixed(1)}× as fast` : ""}`,
        target: "better and faster",
        met: winner !== undefined && winner.seconds < theirs.seconds,
      };
    }
    charts.push({
      title: `${set} at σ = ${SIGMA}`,
      lines: Array.from(lines, ([name, scores]) => ({
        name,
        points: scores.map(({ seconds, psnr }) => [seconds, psnr]).sort(([a], [b]) => a - b),
      })),
      x: { label: "processor seconds for all the images", log: true },
      y: { label: "PSNR, dB" },
    });
  }
  await writeChart("out/denoisers.png", drawCharts(charts));
}

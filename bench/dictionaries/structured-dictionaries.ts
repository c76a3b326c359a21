/** How alike the neighbours on a topographic map are: Mairal et al. 2011, section 5.5. */
import { drawDictionary, type Learned, learn } from "../../pipelines/index.js";
import { writeImage } from "../../pipelines/node.js";
import { mean, sumSquares } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { PatchDct } from "../../src/transforms/dct.js";
import { loadSet } from "../support/data.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime } from "../support/timing.js";

/** How alike two atoms are in frequency and orientation, and in place: correlations of their energies. */
function likeness({ atoms }: Learned, side: number): (a: number, b: number) => number[] {
  const dct = new PatchDct(side);
  const standardised = (values: Float64Array): Float32Array => {
    const level = mean(values.map(Math.abs));
    const centred = Float32Array.from(values, (value) => Math.abs(value) - level);
    const length = Math.sqrt(sumSquares(centred));
    return centred.map((value) => value / length);
  };
  const profiles = Array.from({ length: atoms.rows }, (_, j) => {
    const atom = Float64Array.from(atoms.data.subarray(j * atoms.columns, (j + 1) * atoms.columns));
    return [standardised(dct.forward(atom.slice())), standardised(atom)];
  });
  return (a, b) =>
    profiles[a].map((profile, kind) =>
      profile.reduce((sum, value, i) => sum + value * profiles[b][kind][i], 0),
    );
}

export async function* topography({ data, backend }: Context): AsyncIterable<Row> {
  const images = await loadSet(data, "bsd-train");
  for (const neighborhood of [3, 4]) {
    const start = performance.now();
    const map = await learn(images, { backend, grid: [20, 20], neighborhood });
    const seconds = (performance.now() - start) / 1000;
    await writeImage(`out/map-${neighborhood}.png`, drawDictionary(map));
    const alike = likeness(map, 12);
    const scores = (order: ArrayLike<number>): string[] => {
      const pairs = Array.from(order).flatMap((atom, at) => [
        alike(atom, order[(at + 20) % 400]),
        alike(atom, order[at - (at % 20) + ((at + 1) % 20)]),
      ]);
      return [0, 1].map((kind) => mean(pairs.map((pair) => pair[kind])).toFixed(2));
    };
    const [kept, shuffled] = [Array.from({ length: 400 }, (_, j) => j), new Random(0).permutation(400)].map(
      scores,
    );
    yield {
      workload: `20×20 map, ${neighborhood}×${neighborhood} groups`,
      measured: `neighbours correlate ${kept[0]} in spectrum (${shuffled[0]} shuffled) and ${kept[1]} in envelope (${shuffled[1]}); ${formatTime(seconds)}`,
    };
  }
}

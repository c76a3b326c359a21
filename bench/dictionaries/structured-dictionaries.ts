/** What structure does for a dictionary: the experiments of the hierarchical and the network-flow papers. */
import { drawDictionary, type EncodeOptions, encode, type Learned, learn } from "../../pipelines/index.js";
import { writeImage } from "../../pipelines/node.js";
import { mean, sumSquares } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import type { Backend, FloatMatrix, Image } from "../../src/index.js";
import { PatchDct } from "../../src/transforms/dct.js";
import { loadSet } from "../support/data.js";
import { climb } from "../support/scoring.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime } from "../support/timing.js";
import { drawPatches } from "./learning.js";

/** Below this, masked coding takes very long to converge, and stopping it early is a penalty of its own. */
const LEAST_LAMBDA = 2 ** -7;
const BIG_TREE = [40, 3, 2];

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

interface Trial {
  readonly clean: FloatMatrix;
  readonly given: FloatMatrix;
  readonly mask?: FloatMatrix;
}

/** The mean of ‖clean − Dα‖², times 100, with λ chosen on the first trial and the error taken on the second. */
async function errorOf(
  backend: Backend,
  dictionary: Learned,
  [validation, test]: readonly Trial[],
): Promise<{ validation: number; test(): Promise<number> }> {
  const score = async ({ clean, given, mask }: Trial, lambda: number): Promise<number> => {
    const options: EncodeOptions = { backend, lambda, mask, tolerance: 0.01, maxIterations: 10_000 };
    const { codes } = await encode(given, dictionary, options);
    const estimates = await backend.engine.multiply(
      { size: codes.columns, data: codes.data },
      dictionary.atoms,
    );
    return (100 * sumSquares(estimates.map((value, i) => value - clean.data[i]))) / clean.rows;
  };
  const best = await climb(
    validation.mask ? 2 ** -5 : 4 * dictionary.lambda,
    validation.mask ? 2 : Math.SQRT2,
    async (lambda) => (lambda < LEAST_LAMBDA ? -Infinity : -(await score(validation, lambda))),
  );
  return { validation: -best.score, test: () => score(test, best.value) };
}

/** Images to learn from, and patches of other images to validate and to test on. */
async function split(
  data: string,
  backend: Backend,
  normalize: boolean,
): Promise<{ images: Image[]; sets: FloatMatrix[] }> {
  const images = await loadSet(data, "bsd-train");
  const sets = [
    await drawPatches(backend, images.slice(60, 80), 1500, 1, normalize),
    await drawPatches(backend, images.slice(80), 25_000, 2, normalize),
  ];
  return { images: images.slice(0, 60), sets };
}

export async function* inpainting({ data, backend }: Context): AsyncIterable<Row> {
  const { images, sets } = await split(data, backend, true);
  const [flats, trees]: Learned[][] = [[], []];
  for (const lambda of [0.125, 0.25, 0.35]) {
    flats.push(await learn(images, { backend, atoms: 401, lambda, patches: 150_000 }));
    trees.push(await learn(images, { backend, tree: BIG_TREE, penalty: "tree-linf", lambda: lambda / 2 }));
  }
  for (const [missing, paper] of [
    [0.5, "19.3 and 18.6"],
    [0.6, "26.8 and 25.7"],
    [0.7, "36.7 and 35.0"],
    [0.8, "50.6 and 48.0"],
    [0.9, "72.1 and 65.9"],
  ] as const) {
    const random = new Random(0);
    const trials = sets.map((clean) => ({
      clean,
      given: clean,
      mask: { ...clean, data: clean.data.map(() => Number(random.uniform() >= missing)) },
    }));
    const errors: number[] = [];
    for (const candidates of [flats, trees]) {
      const scores = [];
      for (const dictionary of candidates) scores.push(await errorOf(backend, dictionary, trials));
      errors.push(await scores.sort((a, b) => a.validation - b.validation)[0].test());
    }
    yield {
      workload: `${100 * missing}% missing`,
      measured: `flat ${errors[0].toFixed(1)}, tree ${errors[1].toFixed(1)}`,
      target: `the tree is better (${paper} in the paper)`,
      met: errors[1] < errors[0],
    };
  }
}

export async function* pruning({ data, backend }: Context): AsyncIterable<Row> {
  const { images, sets } = await split(data, backend, false);
  const random = new Random(0);
  const trials = sets.map((clean) => ({
    clean,
    given: { ...clean, data: clean.data.map((value) => value + 0.2 * random.normal()) },
  }));
  for (const prune of [undefined, 0.01, 0.02, 0.04]) {
    const start = performance.now();
    const dictionary = await learn(images, { backend, tree: BIG_TREE, penalty: "tree-linf", prune });
    const seconds = (performance.now() - start) / 1000;
    const megabytes = process.resourceUsage().maxRSS / 1000;
    yield {
      workload: prune ? `pruned with λ₂ = ${prune}` : "not pruned",
      measured: `${dictionary.atoms.rows} atoms, error ${(await (await errorOf(backend, dictionary, trials)).test()).toFixed(2)}, ${formatTime(seconds)}, ${megabytes.toFixed(0)} MB so far`,
      target: "under 4 GB",
      met: megabytes < 4000,
    };
  }
}

/** What a tree does for a dictionary: Jenatton et al. 2011, section 5.4, and Mairal et al. 2011, section 5.6. */
import { encode, type Learned, type LearnOptions, learn } from "../../pipelines/index.js";
import { identity } from "../../src/core/adjacency.js";
import { selectRows } from "../../src/core/matrix.js";
import { sumSquares } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { type Backend, exactCodes, type FloatMatrix, Tree } from "../../src/index.js";
import { drawPatches } from "../dictionaries/learning.js";
import { loadSet } from "../support/data.js";
import { climb } from "../support/scoring.js";
import type { Context, Row } from "../support/suite.js";

/** The paper's 21 trees, the largest last. */
const SHAPES = [
  ...[5, 10, 20, 40, 60, 80, 100].flatMap((first) => [
    [first, 2],
    [first, 3],
  ]),
  ...[5, 10, 20, 40].flatMap((first) => [
    [first, 2, 2],
    [first, 3, 2],
  ]),
]
  .filter((shape) => String(shape) !== "80,2")
  .sort((a, b) => Tree.balanced(a).size - Tree.balanced(b).size);
const LARGEST = SHAPES[SHAPES.length - 1];
/** The paper's grid of λ, for learning and for coding. */
const LAMBDAS = Array.from({ length: 13 }, (_, i) => 2 ** (i - 10));
const [VALIDATION, TEST] = [1000, 25_000];
/** A search sees this many patches, and a dictionary that is tested the second number. */
const [SEARCHED, TRAINED] = [25_000, 150_000];
const PAPER = new Map([
  [0.5, "19.3 and 18.6"],
  [0.6, "26.8 and 25.7"],
  [0.7, "36.7 and 35.0"],
  [0.8, "50.6 and 48.0"],
  [0.9, "72.1 and 65.9"],
]);

interface Trial {
  readonly clean: FloatMatrix;
  readonly given: FloatMatrix;
  readonly mask?: FloatMatrix;
}

/** A dictionary, the λ that codes best on it, and its error on the validation patches. */
interface Scored {
  readonly dictionary: Learned;
  readonly shape: readonly number[];
  readonly lambda: number;
  readonly error: number;
}

/** The mean of ‖clean − Dα‖², times 100. Flat codes are exact. */
async function errorOf(
  backend: Backend,
  dictionary: Learned,
  { clean, given, mask }: Trial,
  lambda: number,
): Promise<number> {
  const { atoms, structure } = dictionary;
  let data: Float32Array = new Float32Array(clean.rows * atoms.rows);
  if (structure) {
    ({ data } = (await encode(given, dictionary, { backend, lambda, mask, tolerance: 0.01 })).codes);
  } else {
    const { rowOf, columnOf, values } = exactCodes(given, atoms, { lambda, mask }).codes;
    for (const [at, value] of values.entries()) data[rowOf[at] * atoms.rows + columnOf[at]] = value;
  }
  const estimates = await backend.engine.multiply({ size: atoms.rows, data }, atoms);
  return (100 * sumSquares(estimates.map((value, i) => value - clean.data[i]))) / clean.rows;
}

async function scored(
  backend: Backend,
  dictionary: Learned,
  shape: readonly number[],
  trial: Trial,
  start: number,
  ratio = 2,
): Promise<Scored> {
  const { value, score } = await climb(start, ratio, async (lambda) =>
    lambda < LAMBDAS[0] || lambda > 4 ? -Infinity : -(await errorOf(backend, dictionary, trial, lambda)),
  );
  return { dictionary, shape, lambda: value, error: -score };
}

type Learner = (shape: readonly number[], lambda: number, options?: LearnOptions) => Promise<Learned>;

/** Ways to learn a flat dictionary and a tree, in full and briefly, and patches of other images to validate and test on. */
async function prepare({ data, backend }: Context, normalize: boolean) {
  const images = await loadSet(data, "bsd-train");
  const few = await drawPatches(backend, images.slice(0, 60), SEARCHED, 0);
  const learners = [false, true].map((isTree): Record<"full" | "brief", Learner> => {
    const structureOf = (tree: readonly number[]): LearnOptions =>
      isTree ? { tree, penalty: "tree-linf" } : { atoms: Tree.balanced(tree).size };
    return {
      full: (tree, lambda, options) =>
        learn(images.slice(0, 60), { backend, lambda, patches: TRAINED, ...structureOf(tree), ...options }),
      brief: (tree, lambda) =>
        learn(few, { backend, lambda, patches: SEARCHED, batchSize: 256, ...structureOf(tree) }),
    };
  });
  const sets = [
    await drawPatches(backend, images.slice(60, 80), VALIDATION, 1, normalize),
    await drawPatches(backend, images.slice(80), TEST, 2, normalize),
  ];
  return { learners, sets };
}

const bestOf = (candidates: Scored[]): Scored => candidates.reduce((a, b) => (b.error < a.error ? b : a));
const power = (lambda: number): string => `2^${Number(Math.log2(lambda).toFixed(2))}`;

/** Every λ of learning is tried on the largest shape, and then every shape at the best λ for the most damage. */
async function search(backend: Backend, learnOne: Learner, trials: Trial[]): Promise<Scored[]> {
  const rough = trials.map(({ clean, mask }) => {
    const few = (matrix: FloatMatrix): FloatMatrix => selectRows(matrix, identity(VALIDATION / 4));
    return { clean: few(clean), given: few(clean), mask: mask && few(mask) };
  });
  const found: Scored[][] = trials.map(() => []);
  const attempt = async (shape: readonly number[], lambda: number): Promise<void> => {
    const dictionary = await learnOne(shape, lambda);
    for (const [i, trial] of rough.entries())
      found[i].push(
        await scored(
          backend,
          dictionary,
          shape,
          trial,
          found[i].length > 0 ? bestOf(found[i]).lambda : 2 ** -6,
        ),
      );
  };
  // From λ = 1 up, every code of a patch of length 1 is zero, and nothing is learned.
  for (const lambda of LAMBDAS.filter((value) => value < 1).reverse()) await attempt(LARGEST, lambda);
  const { lambda } = bestOf(found[found.length - 1]).dictionary;
  for (const shape of SHAPES.slice(0, -1)) await attempt(shape, lambda);
  const chosen: Scored[] = [];
  for (const [i, trial] of trials.entries()) {
    const finalists: Scored[] = [];
    for (const one of found[i].sort((a, b) => a.error - b.error).slice(0, 3))
      finalists.push({ ...one, error: await errorOf(backend, one.dictionary, trial, one.lambda) });
    const { dictionary, shape, lambda: start } = bestOf(finalists);
    chosen.push(await scored(backend, dictionary, shape, trial, start, 2 ** 0.25));
  }
  return chosen;
}

/** Each setting that won a search is learned in full, and each trial takes the best of them. */
async function finish(
  backend: Backend,
  learnOne: Learner,
  winners: Scored[],
  trials: Trial[],
): Promise<Scored[]> {
  const found: Scored[][] = trials.map(() => []);
  for (const { shape, dictionary } of new Map(winners.map((one) => [one.dictionary, one])).values()) {
    const full = await learnOne(shape, dictionary.lambda);
    for (const [i, trial] of trials.entries())
      found[i].push(await scored(backend, full, shape, trial, winners[i].lambda, Math.SQRT2));
  }
  return found.map(bestOf);
}

/** Brief learning favours too large a λ for flat atoms, which would flatter the tree. So theirs is searched again in full. */
async function refine(
  backend: Backend,
  learnOne: Learner,
  winners: Scored[],
  trials: Trial[],
): Promise<Scored[]> {
  const learned = new Map<string, Learned>();
  const refined: Scored[] = [];
  for (const [i, { shape, dictionary, lambda: start }] of winners.entries()) {
    const found: Scored[] = [];
    await climb(dictionary.lambda, 0.5, async (lambda) => {
      if (lambda >= 1) return -Infinity;
      const full = learned.get(`${shape} ${lambda}`) ?? (await learnOne(shape, lambda));
      learned.set(`${shape} ${lambda}`, full);
      found.push(await scored(backend, full, shape, trials[i], start, Math.SQRT2));
      return -found[found.length - 1].error;
    });
    refined.push(bestOf(found));
  }
  return refined;
}

export async function* inpainting(context: Context): AsyncIterable<Row> {
  const { backend } = context;
  const { learners, sets } = await prepare(context, true);
  const random = new Random(0);
  const [validation, test] = sets.map((clean) =>
    Array.from(PAPER.keys(), (missing) => ({
      clean,
      given: clean,
      mask: { ...clean, data: clean.data.map(() => Number(random.uniform() >= missing)) },
    })),
  );
  const winners: Scored[][] = [];
  for (const { brief, full } of learners)
    winners.push(await finish(backend, full, await search(backend, brief, validation), validation));
  winners[0] = await refine(backend, learners[0].full, winners[0], validation);
  for (const [i, [missing, paper]] of [...PAPER].entries()) {
    const [errors, facts]: [number[], string[]] = [[], []];
    for (const [kind, { dictionary, shape, lambda }] of winners.map((all) => all[i]).entries()) {
      errors.push(await errorOf(backend, dictionary, test[i], lambda));
      const name = kind ? `tree ${shape.join(",")}` : `flat ${dictionary.atoms.rows}`;
      facts.push(`${name}: ${errors[kind].toFixed(1)} (λ ${power(dictionary.lambda)} and ${power(lambda)})`);
    }
    yield {
      workload: `${100 * missing}% missing`,
      measured: facts.join("; "),
      target: `the tree is better (${paper} in the paper)`,
      met: errors[1] < errors[0],
    };
  }
}

export async function* pruning(context: Context): AsyncIterable<Row> {
  const { backend } = context;
  const { learners, sets } = await prepare(context, false);
  const random = new Random(0);
  const [validation, test] = sets.map((clean) => ({
    clean,
    given: { ...clean, data: clean.data.map((value) => value + 0.2 * random.normal()) },
  }));
  const tune = (dictionary: Learned): Promise<Scored> =>
    scored(backend, dictionary, [], validation, dictionary.structure ? 0.25 : 0.5, 2 ** 0.25);
  const tested = async (dictionary: Learned): Promise<string> =>
    (await errorOf(backend, dictionary, test, (await tune(dictionary)).lambda)).toFixed(2);
  const lambdas: number[] = [];
  for (const { brief } of learners)
    lambdas.push(
      (await climb(0.125, 2, async (lambda) => -(await tune(await brief(LARGEST, lambda))).error)).value,
    );
  for (const shape of [[10, 2], [20, 2], [40, 2], [40, 2, 2], LARGEST]) {
    const errors: string[] = [];
    for (const [kind, { full }] of learners.entries())
      errors.push(await tested(await full(shape, lambdas[kind])));
    yield {
      workload: `${Tree.balanced(shape).size} atoms, λ = ${lambdas.join(" and ")}`,
      measured: `flat ${errors[0]}, tree ${errors[1]}`,
    };
  }
  for (const prune of [0.01, 0.02, 0.04]) {
    const pruned = await learners[1].full(LARGEST, lambdas[1], { prune });
    const megabytes = process.resourceUsage().maxRSS / 1000;
    yield {
      workload: `pruned with λ₂ = ${prune}`,
      measured: `${pruned.atoms.rows} atoms, error ${await tested(pruned)}, ${megabytes.toFixed(0)} MB so far`,
      target: "under 4 GB",
      met: megabytes < 4000,
    };
  }
}

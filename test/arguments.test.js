/** Options that are misspelt or passed on whole, arguments that are missing, and flags with no effect. */
import { writeFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import {
  BackgroundModel,
  cur,
  denoise,
  encode,
  fit as fitModel,
  inpaint,
  learn,
  predict,
  topics,
} from "../pipelines/index.js";
import { denoiseFiles } from "../pipelines/node.js";
import {
  Dag,
  fista,
  Groups,
  InputError,
  inverseWaveletTransform,
  l1,
  lars,
  latentL2,
  logistic,
  omp,
  openBackend,
  overlapLinf,
  refit,
  runGroups,
  slope,
  solvePath,
  square,
  Tree,
  treeL2,
  waveletDesign,
  waveletTransform,
} from "../src/index.js";
import { cli, scratch } from "./support/files.js";
import { scene } from "./support/images.js";

const x = [
  [1, 0],
  [0, 1],
  [1, 1],
  [2, -1],
];
const y = [1, 2, 3, 0];
const problem = { design: x, loss: square(y), penalty: l1(), lambda: 0.1 };
const job = { x, y, loss: "square", penalty: "l1", lambda: 0.1 };
const image = scene(16, 16);
const basis = { width: 2, height: 2, wavelet: "haar", levels: 1 };

async function expectRefusal(call, message) {
  const error = await Promise.resolve()
    .then(call)
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
}

test.each([
  ["lamdba", "lambda", (wrong) => fista({ ...problem, ...wrong })],
  ["max_iter", "maxIterations", (wrong) => fista({ ...problem, ...wrong })],
  ["tol", "tolerance", (wrong) => solvePath({ ...problem, ...wrong })],
  ["cv", "folds", (wrong) => fitModel({ ...job, ...wrong })],
  ["standardise", "standardize", (wrong) => fitModel({ ...job, ...wrong })],
  ["nonnegative", "nonNegative", (wrong) => l1(wrong)],
  ["L1", "l1", (wrong) => treeL2(Tree.balanced([2]), wrong)],
  ["warm", "warmStart", (wrong) => overlapLinf(runGroups(3, 2), wrong)],
  ["weight", "weights", (wrong) => slope(wrong)],
  ["weigths", "weights", (wrong) => Groups.fromLists([[0]], wrong)],
  ["gama", "gamma", (wrong) => Dag.fromGraph(2, [[0, 1]], wrong)],
  ["cylic", "cyclic", (wrong) => runGroups(3, 2, wrong)],
  ["thread", "threads", (wrong) => openBackend(wrong)],
  ["sigam", "sigma", (wrong) => denoise(image, wrong)],
  ["strides", "stride", (wrong) => inpaint(image, image, wrong)],
  ["colour", "color", (wrong) => learn([image], wrong)],
  ["nonzeros", "nonZeros", (wrong) => encode(x, x, wrong)],
  ["centre", "center", (wrong) => cur(x, { rows: 1, columns: 1, ...wrong })],
  ["stopwords", "stopWords", (wrong) => topics(["a b"], wrong)],
  ["lamda", "lambda", (wrong) => new BackgroundModel([image], wrong)],
  ["overwite", "overwrite", (wrong) => denoiseFiles(["a.png"], { output: scratch()("b.png"), ...wrong })],
  ["level", "levels", (wrong) => waveletTransform(y, { ...basis, ...wrong })],
  ["wavlet", "wavelet", (wrong) => inverseWaveletTransform(y, { ...basis, ...wrong })],
  ["heigth", "height", (wrong) => waveletDesign({ ...basis, ...wrong })],
])("the option %s is refused in favour of %s", (wrong, right, call) =>
  expectRefusal(
    () => call({ [wrong]: 1 }),
    new RegExp(`^"${wrong}" is not an option of .* nearest is "${right}"`),
  ),
);

test("results, flags and the options of other functions may be spread into a call", async () => {
  const solution = fista(problem);
  expect(fista({ ...problem, ...solution, start: solution }).iterations).toBe(0);
  expect(refit({ ...problem, ...solution }).coefficients[1]).toBeCloseTo(2, 9);
  const flags = { device: "cpu", threads: 1, quiet: true, tol: 1e-3, mine: undefined };
  const backend = await openBackend({ ...flags, ...job });
  const result = await fitModel({ ...flags, ...job, tolerance: flags.tol, backend }).finally(backend.close);
  expect((await fitModel({ ...result, ...job })).objective).toBeCloseTo(result.objective, 6);
});

test("a structure or a penalty may stand in for options, with the fields that it does not publish", () => {
  const groups = Groups.fromLists([[0, 1]], { weights: [2] });
  const dag = Dag.fromArcs(2, [[0, 1]], { gamma: 3 });
  expect(Groups.fromLists([[1]], groups)).toMatchObject({ size: 2, weights: groups.weights });
  expect(Dag.fromArcs(2, [], dag).start).toEqual(dag.start);
  expect(overlapLinf(groups, l1({ nonNegative: true })).nonNegative).toBe(true);
});

test.each([
  [/^y must be .* undefined/, () => fitModel({ ...job, y: undefined })],
  [/^y must be .* undefined/, () => fitModel({ ...job, loss: "logistic", y: undefined })],
  [/^x must be .* undefined/, () => fitModel({ ...job, x: undefined })],
  [/^y must be .* undefined/, () => square()],
  [/labels must be .* undefined/, () => logistic()],
  [/takes its penalty by name/, () => fitModel({ ...job, penalty: l1() })],
  [/whole result of fit/, async () => predict(await fitModel(job), x)],
  [/not awaited/, () => predict(Promise.resolve({}), x)],
  [/list of rows/, () => predict(fista(problem), x)],
  [/y is missing.* For a loss and a penalty/, () => lars(problem)],
  [/y is missing/, () => omp({ design: x, nonZeros: 1 })],
  [/options of a solver must be/, () => fista()],
  [/options of this penalty must be .* 0.5/, () => l1(0.5)],
  [/^u must be a list/, () => l1().prox(undefined, 1)],
])("a call is told %s", (message, call) => expectRefusal(call, message));

const chain = [
  [0, 1],
  [1, 2],
];
/** Two groups tie for the large entry but for these small ones, so the iterations crawl. */
const slow = [1e-5, 1, 2e-5];

test("an iterated prox says once that it stopped at its cap", () => {
  const onWarning = vi.fn();
  const penalty = latentL2(Groups.fromLists(chain), { onWarning });
  penalty.prox([1, 2, 3], 0.5);
  penalty.value([1, 2, 3]);
  expect(onWarning).not.toHaveBeenCalled();
  for (const u of [slow, slow]) penalty.prox(u, 0.5);
  penalty.value(slow);
  expect(onWarning.mock.calls).toEqual([
    [expect.stringMatching(/^The prox of latent-l2 stopped at its cap/)],
    [expect.stringMatching(/^The value of latent-l2 stopped at its cap/)],
  ]);
});

test("prox reports a worker's cap, and a device that it cannot use", async () => {
  const at = scratch();
  writeFileSync(at("u.csv"), [slow, [1, 2, 3]].join("\n"));
  writeFileSync(at("g.json"), JSON.stringify({ groups: chain }));
  const { status, stderr } = await cli(
    at,
    "prox u.csv -o w.csv --penalty latent-l2 --structure g.json --lambda 0.5 --device gpu --threads 1",
  );
  expect(status).toBe(0);
  expect(stderr).toMatch(
    /^Warning: --device has no effect.*\nRead .*\nWarning: The prox of latent-l2 stopped.*\n$/,
  );
});

test.each([
  ["--device gpu --threads 2", /^Warning: --device has no effect.*\nWarning: --threads has no effect.*\n$/],
  ["--device cpu --threads 1", /^$/],
  ["--seed 1", /^$/],
])("cur with %s succeeds, and warns as it must", async (flags, warnings) => {
  const at = scratch();
  writeFileSync(at("x.csv"), x.join("\n"));
  const { status, stderr } = await cli(
    at,
    `cur x.csv -o out --rows 1 --columns 1 --method sampling ${flags}`,
  );
  expect(status).toBe(0);
  expect(stderr.replace(/^Read .*\n/m, "")).toMatch(warnings);
});

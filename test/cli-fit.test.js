import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { predict } from "../pipelines/index.js";
import { readModel, writeModel } from "../pipelines/node.js";
import reference from "./fixtures/fit.json" with { type: "json" };
import glmnet from "./fixtures/glmnet.json" with { type: "json" };
import { range } from "./support/arrays.js";
import { cli, scratch, startCli, until } from "./support/files.js";

const { X, y, labels, cases } = reference;
const names = range(24).map((j) => `<g${j}>`);

function folderWith(files) {
  const at = scratch();
  for (const [name, content] of Object.entries({ "x.csv": [names, ...X].join("\n"), ...files }))
    writeFileSync(at(name), content);
  return at;
}

test.each([0, 6, 7, 10, 12].map((i) => cases[i]))(
  "$loss with $penalty reaches the reference",
  async ({ loss, penalty, structure, lambda, objective }) => {
    const at = folderWith({
      "y.csv": (loss === "square" ? y : labels).join("\n"),
      "s.json": JSON.stringify(structure),
    });
    const { stdout, stderr } = await cli(
      at,
      `fit --x x.csv --y y.csv --loss ${loss} --penalty ${penalty} --lambda ${lambda} --no-intercept --json${structure ? " --structure s.json" : ""}`,
    );
    const result = JSON.parse(stdout);
    expect(stderr).toMatch(
      /^Read 30 samples of 24 features from x.csv; no identifier; .*; nothing left out.\n$/,
    );
    expect(result.objective / objective).toBeCloseTo(1, 5);
    expect(result).toMatchObject({
      converged: true,
      iterations: expect.any(Number),
      gap: expect.closeTo(0, 5),
      intercept: 0,
    });
    expect(result.coefficients).toHaveLength(24);
  },
);

test("a cross-validated model is named, drawn, saved and applied", async () => {
  const words = labels.map((label) => (label > 0 ? "=sick" : "well"));
  const at = folderWith({
    "y.csv": ["status", ...words].join("\r\n"),
    "edges.csv": range(23)
      .map((j) => `${names[j]},${names[j + 1]}`)
      .join("\n"),
    "shuffled.csv": [names, ...X].map((row) => row.toReversed()).join("\n"),
  });
  const { status, stdout } = await cli(
    at,
    "fit --x x.csv --y y.csv --loss logistic --penalty path-l1 --structure edges.csv --gamma 3 --steps 8 -o m.json --plot p.svg",
  );
  expect(status).toBe(0);
  expect(stdout).toMatch(/5-fold cross-validation[\s\S]*Connected components[\s\S]*<g\d+> → <g\d+>/);
  expect(readFileSync(at("p.svg"), "utf8")).toMatch(/&#60;g\d+&#62;[\s\S]*cross-validation/);
  const { predictions } = JSON.parse((await cli(at, "predict m.json --x shuffled.csv --json")).stdout);
  expect(predictions).toEqual(predict(await readModel(at("m.json")), X).labels);
  expect(predictions.filter((label, i) => label === words[i]).length).toBeGreaterThan(24);
  await cli(at, "predict m.json --x x.csv -o out.csv");
  expect(readFileSync(at("out.csv"), "utf8")).toMatch(
    /^label,probability of =sick,probability of well\n"'=sick",0\.\d+,0\.\d+\n/,
  );
});

test("a path is listed, groups are named, and running out of iterations warns", async () => {
  const at = folderWith({
    "y.csv": y.join("\n"),
    "g.gmt": range(6)
      .map((g) => [`set ${g}`, "", ...names.slice(4 * g, 4 * g + 4)].join("\t"))
      .join("\n"),
  });
  const words =
    "fit --x x.csv --y y.csv --loss square --penalty group-l2 --structure g.gmt --size-weights --json";
  const { path, groups } = JSON.parse((await cli(at, `${words} --path --steps 4 --ratio 0.3`)).stdout);
  expect(path.map(({ nonZeros }) => nonZeros > 0)).toEqual([false, true, true, true]);
  expect(groups[0]).toMatchObject({ name: expect.stringMatching(/^set \d/), size: 4, selected: 4 });
  const { stdout, stderr } = await cli(at, `${words} --lambda 0.1 --max-iterations 2`);
  expect(JSON.parse(stdout).converged).toBe(false);
  expect(stderr).toMatch(/Warning.*gap of/);
});

test("a model of version 1 opens whole, and a newer one is refused by name", async () => {
  const model = await readModel("test/fixtures/model-v1.json");
  expect(model).toMatchObject({
    loss: "logistic",
    penalty: "l1",
    lambda: 0.1,
    classes: ["no", "yes"],
    featureNames: ["a", "b"],
  });
  expect(
    predict(model, [
      [3, 0],
      [-3, 0],
    ]).labels,
  ).toEqual(["yes", "no"]);
  const text = readFileSync("test/fixtures/model-v1.json", "utf8");
  const at = folderWith({
    "new.json": text.replace('"version": 1', '"version": 3'),
    "cut.json": text.replace(/"intercepts": \[.*\]/, '"intercepts": []'),
  });
  await expect(readModel(at("new.json"))).rejects.toThrow(/version 3/);
  await expect(readModel(at("cut.json"))).rejects.toThrow(/intercepts/);
});

test("a model of version 2 opens whole, and only a model that needs it is written so", async () => {
  const model = await readModel("test/fixtures/model-v2.json");
  expect(model).toEqual({
    loss: "poisson",
    penalty: "l1",
    lambda: 0.1,
    featureNames: ["age", "site=north", "site=south"],
    hasOffset: true,
    intercepts: [0.5],
    coefficients: [[0.25, -1, 0]],
    categories: [{ name: "site", first: 1, levels: ["north", "south"] }],
    fills: [2, 0.25, 0.75],
  });
  const at = scratch();
  const { hasOffset, categories, fills, ...plain } = model;
  const versions = [];
  for (const more of [{}, { hasOffset }, { categories }, { fills }]) {
    await writeModel(at("m.json"), { ...plain, ...more });
    versions.push(JSON.parse(readFileSync(at("m.json"), "utf8")).version);
  }
  expect(versions).toEqual([1, 2, 2, 2]);
});

test("predict codes, fills and offsets new samples as the model says, and scores them", async () => {
  const at = folderWith({
    "m.json": readFileSync("test/fixtures/model-v2.json"),
    "new.csv": "site,id,n,log,age\nsouth,=a,3,0,2\nnorth,b,1,1,NA\n",
  });
  const means = [Math.exp(0.5 + 0.5), Math.exp(0.5 + 0.5 - 1 + 1)];
  const words = "predict m.json --data new.csv";
  const { stdout, stderr } = await cli(at, `${words} --offset log --target n --json -o p.csv`);
  const { predictions, rowNames, score } = JSON.parse(stdout);
  expect(predictions).toEqual(means.map((mean) => expect.closeTo(mean, 12)));
  expect(rowNames).toEqual(["=a", "b"]);
  expect(score.meanSquaredError).toBeCloseTo(((3 - means[0]) ** 2 + (1 - means[1]) ** 2) / 2, 12);
  expect(stderr).toMatch(/filled 1 missing value in "age"/);
  expect(readFileSync(at("p.csv"), "utf8")).toMatch(/^,prediction\n"'=a",2\.718/);
  expect(await cli(at, words)).toMatchObject({ status: 2, stderr: expect.stringContaining("--offset") });
});

/** One table of everything that glmnet was given, and the flags that name its columns. */
async function fitAsGlmnet({ loss, y: response, uses, standardize, multiTask }, words) {
  const { data } = glmnet;
  const targets = [data[response][0]].flat().map((_, k) => `y${k}`);
  const columns = uses.filter((name) => name !== "featureWeights");
  const header = [...range(8).map((j) => `x${j}`), ...targets, ...columns];
  const rows = data.x.map((row, i) => [row, data[response][i], ...columns.map((name) => data[name][i])]);
  const at = folderWith({
    "data.csv": [header, ...rows].join("\n"),
    "folds.csv": data.folds.join("\n"),
    "factors.csv": data.featureWeights.join("\n"),
  });
  const flags = [
    `fit --data data.csv --target ${targets} --loss ${loss} --penalty l1 --tol 1e-11 --json ${words}`,
    ...columns.map((name) => `--${name} ${name}`),
    uses.includes("featureWeights") && "--feature-weights factors.csv",
    standardize && "--standardize",
    multiTask && "--multi-task",
  ];
  const { status, stdout, stderr } = await cli(at, flags.filter(Boolean).join(" "));
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

test.each(
  glmnet.cases.filter(
    ({ loss, standardize, multiTask }) =>
      (["poisson", "cox"].includes(loss) && standardize) || (loss === "multinomial" && multiTask),
  ),
)("the flags give glmnet's $loss model", async (entry) => {
  const { coefficients } = await fitAsGlmnet(entry, `--lambda ${entry.lambdas[1]}`);
  expect(coefficients.flat()).toEqual(entry.coefficients[1].map((value) => expect.closeTo(value, 4)));
});

test("given folds and the 1se rule choose a model that the path lists", async () => {
  const entry = { loss: "square", y: "y", uses: [], standardize: true };
  const result = await fitAsGlmnet(entry, "--folds folds.csv --rule 1se");
  const { folds, best, chosen, lambdas } = result.validation;
  expect(folds).toBe(new Set(glmnet.data.folds).size);
  expect(chosen).toBeLessThan(best);
  expect(result.lambda).toBe(lambdas[chosen]);
  expect(result.path[chosen].coefficients).toEqual(
    result.coefficients.map((value) => expect.closeTo(value, 6)),
  );
});

test("a table comes through a pipe, and Ctrl-C stops its fit with nothing written", async () => {
  const at = folderWith({ "y.csv": labels.join("\n") });
  const run = startCli(
    at,
    "fit --x - --y y.csv --loss hinge --penalty l1 --path --steps 10000 --tol 1e-15 --max-iterations 1000000 -o m.json",
  );
  run.child.stdin.end(readFileSync(at("x.csv")));
  await until(() => run.stderr.includes("Read 30 samples of 24 features"));
  run.child.kill("SIGINT");
  // The signal may arrive before the fit has begun to listen for it.
  expect([130, "SIGINT"]).toContain((await run.ended).status);
  expect(existsSync(at("m.json"))).toBe(false);
});

test.each([
  ["--y short.csv --loss square --penalty l1", /29 rows.*30/],
  ["--y long.csv --loss square --penalty l1", /31 rows.*30/],
  ["--y y.csv --loss logistic --penalty l1", /2 classes.*30/],
  ["--y y.csv --loss square --penalty l1 --lambda 1 --cv 3", /cannot be used with/],
  ["--y y.csv --loss square --penalty l1 --lambda 1 --plot p.svg", /--plot/],
])("fit %s is refused", async (words, message) => {
  const at = folderWith({
    "y.csv": y.join("\n"),
    "short.csv": y.slice(1).join("\n"),
    "long.csv": [1, ...y].join("\n"),
  });
  expect(await cli(at, `fit --x x.csv -o m.json ${words}`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
  expect(existsSync(at("m.json"))).toBe(false);
});

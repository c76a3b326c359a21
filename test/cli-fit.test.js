import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { predict } from "../pipelines/index.js";
import { readModel } from "../pipelines/node.js";
import { readLabels, readResponses } from "../src/io/matrices/targets.js";
import reference from "./fixtures/fit.json" with { type: "json" };
import { range } from "./support/arrays.js";
import { cli, npyBytes, scratch } from "./support/files.js";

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
    expect(stderr).toBe("");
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
    "new.json": text.replace('"version": 1', '"version": 2'),
    "cut.json": text.replace(/"intercepts": \[.*\]/, '"intercepts": []'),
  });
  await expect(readModel(at("new.json"))).rejects.toThrow(/version 2/);
  await expect(readModel(at("cut.json"))).rejects.toThrow(/intercepts/);
});

test.each([
  ["0\n1\n0\n", [0, 1, 0]],
  ["label\n-1\n+1\n-1.0\n", [-1, 1, -1]],
  ["1,2,1\n", [1, 2, 1]],
  ["yes\nno\nyes\n", ["yes", "no", "yes"]],
  ["class\nstage 1\nstage 2\nstage 1\n", ["stage 1", "stage 2", "stage 1"]],
  ["code,name\n1,EWS\n2,BL\n1,EWS\n", ["EWS", "BL", "EWS"]],
  ["id,status\nc,dead\na,alive\nb,dead\n", ["alive", "dead", "dead"]],
  [npyBytes("|b1", [3], Uint8Array.of(1, 0, 1)), [1, 0, 1]],
])("the labels %j are read", async (content, expected) => {
  expect(await readLabels(folderWith({ y: content })("y"), { rows: 3, rowNames: ["a", "b", "c"] })).toEqual(
    expected,
  );
});

test("missing responses need a mask", async () => {
  const at = folderWith({ "y.csv": "u,v\n1,NA\n3,4\n" });
  await expect(readResponses(at("y.csv"), { rows: 2 })).rejects.toThrow(/row 2, column 2/);
  expect([...(await readResponses(at("y.csv"), { rows: 2, allowsMissing: true })).data]).toEqual([
    1,
    Number.NaN,
    3,
    4,
  ]);
  expect([...(await readResponses(at("y.csv"), { rows: 2, target: "u" })).data]).toEqual([1, 3]);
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

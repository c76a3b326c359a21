/** Tables as people save them give the samples that they hold, or an error that names the cause. */
import { writeFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { fit } from "../pipelines/index.js";
import { readDataset, readStructure } from "../pipelines/node.js";
import { openBackend } from "../src/index.js";
import saved from "./fixtures/tables/expected.json" with { type: "json" };
import { npyBytes, scratch } from "./support/files.js";

const backend = await openBackend({ device: "cpu", threads: 1 });
afterAll(() => backend.close());

test.each(saved)("the table $name gives the reference's coefficients", async (entry) => {
  const { target, transpose, missing, loss, penalty, lambda, says = "" } = entry;
  const [x, y, weights, groups] = [entry.x, entry.y, entry.weights, entry.structure].map(
    (name) => name && `test/fixtures/tables/${name}`,
  );
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  const data = await readDataset({ x, y, weights, target, transpose, missing, loss, onWarning });
  const file = groups && (await readStructure(groups, { kind: "groups", size: 5, names: data.featureNames }));
  const { model } = await fit({
    ...data,
    loss,
    penalty,
    lambda,
    structure: file?.structure,
    tolerance: 1e-11,
    backend,
  });
  expect(model.coefficients).toEqual([entry.coefficients.map((value) => expect.closeTo(value, 5))]);
  expect(warnings.join()).toMatch(new RegExp(says));
});

/** Writes each of `files` under its own name, which is also the option that reads it. */
async function read(files, options = {}) {
  const at = scratch();
  const said = [];
  const say = (line) => said.push(line.replaceAll(at("/"), ""));
  for (const [name, content] of Object.entries(files)) writeFileSync(at(name), content);
  const paths = Object.fromEntries(Object.keys(files).map((name) => [name, at(name)]));
  const data = await readDataset({ ...paths, ...options, onWarning: say, onSummary: say });
  const listed = (values) => values && [...(values.data ?? values)];
  return { ...data, x: listed(data.x.values ?? data.x), y: listed(data.y), said: said.join("\n") };
}

const X = "id,u,v\na,1.5,2\nb,3,4\nc,5,6\n";
const VALUES = [1.5, 2, 3, 4, 5, 6];

test("one line says what was read", async () => {
  const x = "id,site,note,u,out\na,north,x,1.5,7\nb,south,y,3,8\nc,north,z,NA,9\n";
  const { said } = await read({ x }, { target: "out", drop: ["note"], missing: "drop" });
  expect(said.split("\n")).toEqual([
    'x: left out 1 row with a missing value in "u": "c".',
    'Read 2 samples of 3 features from x; identified by "id"; response "out"; category "site" (2 levels); left out 1 row and "note".',
  ]);
});

test.each([
  ["0\n1\n0\n", [0, 1, 0]],
  ["label\n-1\n+1\n-1.0\n", [-1, 1, -1]],
  ["1,2,1\n", [1, 2, 1]],
  ["yes\nno\nyes\n", ["yes", "no", "yes"]],
  ["Trial of May\n\nstatus\nyes\nno\nyes\n", ["yes", "no", "yes"]],
  ["class\nstage 1\nstage 2\nstage 1\n", ["stage 1", "stage 2", "stage 1"]],
  ["code,name\n1,EWS\n2,BL\n1,EWS\n", ["EWS", "BL", "EWS"]],
  ["id,status\nc,dead\na,alive\nb,dead\n", ["alive", "dead", "dead"]],
  [npyBytes("|b1", [3], Uint8Array.of(1, 0, 1)), [1, 0, 1]],
])("the labels %j are read", async (y, expected) => {
  expect((await read({ x: X, y }, { loss: "logistic" })).y).toEqual(expected);
});

test.each([
  "0,5\n-1,25\n3\n",
  'out\n"0,5"\n"-1,25"\n3\n',
  '"x"\n"1" 0.5\n"2" -1.25\n"3" 3\n',
  ",0\nc,3\na,0.5\nb,-1.25\n",
  "c,a,b\n3,0.5,-1.25\n",
  "out;ID\n3;C\n0,5;A\n-1,25;B\n",
])("the response %j is one column, in the order of the samples", async (y) => {
  expect((await read({ x: X, y })).y).toEqual([0.5, -1.25, 3]);
});

test.each([
  ["a GCT file", "#1.2\n2\t3\nName\tDescription\ta\tb\tc\nu\tna\t1.5\t3\t5\nv\tna\t2\t4\t6\n"],
  [
    "a GEO series matrix",
    '!Series_title\t"Study"\n!Sample_title\t"1"\t"2"\t"3"\n!series_matrix_table_begin\n"ID_REF"\t"a"\t"b"\t"c"\n"u"\t1.5\t3\t5\n"v"\t2\t4\t6\n!series_matrix_table_end\n',
  ],
  ["numbered genes", "Hugo_Symbol\tEntrez_Gene_Id\ta\tb\tc\nu\t7157\t1.5\t3\t5\nv\t1956\t2\t4\t6\n"],
])("%s is read with genes in rows", async (_, x) => {
  expect(await read({ x }, { transpose: true })).toMatchObject({
    x: VALUES,
    featureNames: ["u", "v"],
    rowNames: ["a", "b", "c"],
  });
});

test("a first gene with no name is still a feature", async () => {
  expect((await read({ x: "gene,a,b,c\n,1.5,3,5\nv,2,4,6\n" }, { transpose: true })).x).toEqual(VALUES);
});

test("LIBSVM gives its labels, and features that are named by their indices", async () => {
  expect(await read({ x: "1 1:1.5 2:2\n-1 2:4 # note\n1 1:5\n" })).toMatchObject({
    x: [1.5, 2, 0, 4, 5, 0],
    y: [1, -1, 1],
    featureNames: ["1", "2"],
  });
});

test("a first column of categories becomes indicators, and a target is found in any case", async () => {
  expect(await read({ x: "sex,u,OUT\nm,1.5,7\nf,3,8\nm,5,9\n" }, { target: "out" })).toMatchObject({
    x: [0, 1, 1.5, 1, 0, 3, 0, 1, 5],
    y: [7, 8, 9],
    featureNames: ["sex=f", "sex=m", "u"],
    coding: { categories: [{ name: "sex", first: 0, levels: ["f", "m"] }] },
  });
});

test("levels and classes that look like slips of typing are pointed out", async () => {
  const x = "site,u,out\nLeeds,1,yes\nLeeds.,2,no\nLeeds,3,YES\n";
  const { said } = await read({ x }, { target: "out", loss: "multinomial" });
  expect(said).toMatch(/"Leeds" and "Leeds\." are read as different levels.*\n.*"yes" and "YES".*classes/);
});

test("means fill in features but never a response, and are kept for new samples", async () => {
  const x = "u,v,out\n1,NA,7\n3,4,8\n5,8,9\n100,100,\n";
  expect(await read({ x }, { target: "out", missing: "mean" })).toMatchObject({
    x: [1, 6, 3, 4, 5, 8],
    y: [7, 8, 9],
    coding: { fills: [3, 6] },
    said: expect.stringMatching(/left out 1 row.*data row 4.*\n.*filled 1 missing value in "v"/),
  });
});

test("a mask lets a missing response through", async () => {
  const files = { x: X, y: "p,q\n1,NA\n3,4\n5,6\n" };
  await expect(read(files)).rejects.toThrow(/row 2, column 2/);
  expect((await read({ ...files, mask: "1,0\n1,1\n1,1\n" })).y).toEqual([1, Number.NaN, 3, 4, 5, 6]);
});

test("weights and folds follow the identifiers, and are not features", async () => {
  const files = { x: "id,u,fold\na,1.5,p\nb,3,q\nc,5,p\n", weights: "id,w\nc,3\na,1\nb,2\n" };
  expect(await read(files, { folds: "fold" })).toMatchObject({
    x: [1.5, 3, 5],
    weights: Float64Array.of(1, 2, 3),
    folds: ["p", "q", "p"],
  });
});

test.each([
  "1\n0.5\n",
  "feature,weight\nv,0.5\n",
  "weight,feature\n0.5,v\n1,u\n",
  "feature,weight,remark\nv,0.5,checked\nu,1,\n",
  "v,u\n0.5,1\n",
])("the feature weights %j are read", async (featureWeights) => {
  expect([...(await read({ x: X, featureWeights })).featureWeights]).toEqual([1, 0.5]);
});

test.each([
  ["time,status\n5,1\n7,0\n9,1\n"],
  ["time,status\n5,2\n7,1\n9,2\n"],
  ["status,time\ndead,5\nalive,7\ndead,9\n"],
  ["time,status\n5,TRUE\n7,FALSE\n9,TRUE\n"],
])("the survival times %j are read", async (y) => {
  expect((await read({ x: X, y }, { loss: "cox" })).y).toEqual([5, 1, 7, 0, 9, 1]);
});

test.each([
  [{ x: "u,v\n1,2\nhigh,4\n5,6\n" }, {}, /row 3, column 1 \("u"\) holds "high".*--categorical/],
  [{ x: "u,v\n1,2\nNA,4\n" }, {}, /row 3, column 1.*--missing drop or --missing mean/],
  [{ x: X }, { target: "w" }, /no column "w" for --target/],
  [{ x: X, y: "id,out\np,1\nq,2\nr,3\n" }, {}, /no identifier matches.*--by-position/],
  [{ x: X, y: "id,out\na,1\na,2\nb,2\nc,3\n" }, {}, /several rows have the identifier "a"/],
  [{ x: X, y: "out,remark\n1,fine\n2,fine\n3,fine\n" }, {}, /choose with --target/],
  [{ x: X, y: "status,age\nyes,31\nno,40\nyes,52\n" }, { loss: "logistic" }, /"status", "age".*--target/],
  [{ x: "gene,a,b,c\nu,1,2,3\nv,4,5,6\n", y: "id,out\na,1\nb,2\nc,3\n" }, {}, /--transpose/],
  [{ x: X, y: "time,status\n5,1\n7,0\n9,3\n" }, { loss: "cox" }, /row 4.*a status is 1/],
])("%j with %j is refused with its cause", (files, options, cause) =>
  expect(read(files, options)).rejects.toThrow(cause),
);

test("new samples get the model's coding, and a level that it never saw is refused", async () => {
  const model = {
    loss: "square",
    coefficients: [[1, 1, 1]],
    featureNames: ["sex=f", "sex=m", "u"],
    categories: [{ name: "sex", first: 0, levels: ["f", "m"] }],
  };
  expect((await read({ x: "u,extra,sex\n1.5,9,m\n" }, { model })).x).toEqual([0, 1, 1.5]);
  await expect(read({ x: "u,sex\n1.5,x\n" }, { model })).rejects.toThrow(/"x", but the model knows only/);
});

test.each([
  { y: [1, null, 3] },
  { y: [[1], [null], [3]] },
  { y: { rows: 3, columns: 1, data: [1, null, 3] } },
  { y: [1, null, 0], loss: "logistic" },
  { y: [1, null, 3], loss: "poisson" },
  {
    y: [
      [1, 1],
      [2, null],
      [3, 0],
    ],
    loss: "cox",
  },
  { x: [[1], [null], [4]] },
  { weights: [1, null, 1] },
  { offset: [1, null, 1] },
  { featureWeights: [null] },
])("a null is never read as 0 in %j", (given) => {
  const problem = { x: [[1], [2], [4]], y: [1, 2, 3], loss: "square", penalty: "l1", lambda: 0.1, backend };
  return expect(fit({ ...problem, ...given })).rejects.toThrow(/null|NaN|finite/);
});

import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Random } from "../src/core/random.js";
import { readMatrix } from "../src/io/matrices/read.js";
import { writeMatrix } from "../src/io/matrices/write.js";
import { readStructure } from "../src/io/structures/read.js";
import { range } from "./support/arrays.js";
import { npyBytes, scratch } from "./support/files.js";

function fileOf(name, content) {
  const path = scratch()(name);
  writeFileSync(path, content);
  return path;
}

const EXPECTED = { rows: 2, columns: 3, data: Float64Array.of(1.5, -2, 0, 4, 0.005, 6) };
const PLAIN = "1.5,-2,0\n4,5e-3,6\n";
const NAMES = ["a", "b c", "é"];

test.each([
  ["plain", PLAIN],
  ["a byte-order mark and CRLF", `\ufeff${PLAIN.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\ufeffa\tb c\té\n${PLAIN.replaceAll(",", "\t")}`, "utf16le"), NAMES],
  ["Windows-1252", Buffer.from(`a,b c,é\n${PLAIN}`, "latin1"), NAMES],
  ["semicolons and decimal commas", "a;b c;é\n1,5;-2;0\n4;0,005;6", NAMES],
  ["a declared separator", "sep=;\n1,5;-2;0\n4;0,005;6"],
  ["spaces", "  1.5  -2 0\n4 .005   +6. \n"],
  ["quotes, padding and a trailing delimiter", '"a","b c","é",\n"1.5", -2 ,0,\n4,0.005,6,\n', NAMES],
  ["a title and empty rows", "Results of 2024,,\n,,\n\na,b c,é\n1.5,-2,0\n,,\n4,0.005,6\n\n", NAMES],
  ["NumPy's commented header", `# a,b c,é\n${PLAIN}`, NAMES],
  ["row names", "id,a,b c,é\nx,1.5,-2,0\ny,4,0.005,6", NAMES, ["x", "y"]],
  ["a pandas index", ",0,1,2\n0,1.5,-2,0\n1,4,0.005,6", ["0", "1", "2"], ["0", "1"]],
  ["R's short header", "a\tb c\té\nx\t1.5\t-2\t0\ny\t4\t0.005\t6", NAMES, ["x", "y"]],
  [
    "Matrix Market",
    "%%MatrixMarket matrix coordinate real general\n% note\n2 3 5\n1 1 1.5\n1 2 -2\n2 1 4\n2 2 0.005\n2 3 6\n",
  ],
  ["dense Matrix Market", "%%MatrixMarket matrix array real general\n2 3\n1.5\n4\n-2\n0.005\n0\n6\n"],
  [".npy in Fortran order", npyBytes("<f8", [2, 3], Float64Array.of(1.5, 4, -2, 0.005, 0, 6), true)],
])("a matrix is read with %s", async (_, content, columnNames, rowNames) => {
  const matrix = await readMatrix(fileOf("x.csv", content));
  expect(matrix).toMatchObject(EXPECTED);
  expect([matrix.columnNames, matrix.rowNames]).toEqual([columnNames, rowNames]);
});

test("a header of numbers is taken with a warning, and an option settles it", async () => {
  const path = fileOf("x.csv", `${range(9).map((i) => 100 + 7 * i)}\n${range(9).map((i) => i + 0.5)}\n`);
  const warnings = [];
  expect((await readMatrix(path, { onWarning: (message) => warnings.push(message) })).rows).toBe(1);
  expect(warnings).toEqual([expect.stringContaining("--no-header")]);
  expect((await readMatrix(path, { header: false })).rows).toBe(2);
});

test("a symmetric Matrix Market file is mirrored", async () => {
  const path = fileOf("x.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n");
  expect([...(await readMatrix(path)).data]).toEqual([0, 1, 1, 1]);
});

test.each([
  ["a,b\n1,2\n3,NaN\n", /row 3, column 2 \("b"\) holds "NaN"/],
  ["1,2\n3,1e999\n", /row 2, column 2 holds "1e999"/],
  ["1,2,3\n4,,6\n", /row 2, column 2 is empty/],
  ["1,two,3\n4,5,6\n", /row 1, column 2 holds "two"/],
  ["x,2,3\n4,5,6\n", /row 1, column 1 holds "x"/],
  ["1,2,3\n4,5\n", /row 2 has 2 cells, but row 1 has 3/],
  ["a,b\n", /no rows/],
  ["1,234\t5\n6\t7\n", /decimals or thousands/],
  ["1,5;2.5\n6;7\n", /one decimal mark/],
  ["PK\x03\x04", /spreadsheet/],
  ["%%MatrixMarket matrix coordinate real general\n2 2 9\n1 1 1\n", /promises 9 entries.*1/],
  ["%%MatrixMarket matrix coordinate real general\n900000 900000 1\n1 1 1\n", /900000 × 900000/],
  [npyBytes("<f8", [0, 4], new Uint8Array()), /0 rows and 4 columns/],
  [npyBytes("<f4", [2, 1], Float32Array.of(1, Infinity)), /row 1, column 0.*Infinity/],
])("the matrix %j is refused with its cause", (content, cause) =>
  expect(readMatrix(fileOf("x.csv", content))).rejects.toThrow(cause),
);

test.each(["npy", "csv", "TSV", "mtx"])(".%s keeps every digit", async (extension) => {
  const path = scratch()(`x.${extension}`);
  const matrix = { rows: 2, columns: 2, data: Float64Array.of(1 / 3, -1e-300, 0, 2e21) };
  await writeMatrix(path, matrix);
  expect(await readMatrix(path)).toMatchObject(matrix);
});

test("names are written as text, never as formulas", async () => {
  const path = scratch()("x.csv");
  await writeMatrix(path, {
    rows: 1,
    columns: 2,
    data: Float64Array.of(-1, 2),
    columnNames: ["=1+1", 'a,"b"'],
    rowNames: ["@cmd"],
  });
  expect(readFileSync(path, "utf8")).toBe(`,"'=1+1","a,""b"""\n"'@cmd",-1,2\n`);
});

const read = (name, content, kind, more) =>
  readStructure(fileOf(name, content), { kind, size: 3, names: ["a", "b", "c"], ...more });

test.each([
  ["g.json", '{"groups": [[0, 1], [1, 2]]}'],
  ["g.json", '\ufeff{"groups": {"first": ["a", "b"], "second": ["b", 2]}}'],
  ["g.GMT", "first\thttp://example.org\ta\tb\r\n\r\nsecond\t\tb\tc\t\r\n"],
  ["g.tsv", "first one\t0 1\nsecond\t1 2\n"],
])("groups are read from %s: %j", async (name, content) => {
  const { structure } = await read(name, content, "groups");
  expect([0, 1].map((group) => [...structure.members(group)])).toEqual([
    [0, 1],
    [1, 2],
  ]);
});

test.each([
  ["d.json", '{"size": 3, "arcs": [[0, 1, 1.0], ["b", "c"]]}'],
  ["d.csv", "src,dest\n0,1\n1,2\n"],
  ["d.txt", "# a comment\na b\nb  c\n"],
  ["d.tsv", "from\tto\tcost\na\tb\t1\nb\tc\t1,0\n"],
  ["d.graph", "% a comment\n3 2 0\n2\n1 3\n2\n"],
])("a graph is read from %s", async (name, content) => {
  const { tails, heads, costs, start } = (await read(name, content, "dag", { gamma: 4 })).structure;
  expect([...tails].map((tail, arc) => [tail, heads[arc]].sort().join("")).sort()).toEqual(["01", "12"]);
  expect([...costs, ...start]).toEqual([1, 1, 4, 4, 4]);
});

test.each([
  ["g.json", '{"groups": [["a", "z"]]}', "groups", /group 0 names "z"/],
  ["g.json", '{"groups": [[0, 3]]}', "groups", /index 3.*0 to 2/],
  ["g.json", '{"groups": [[0]], "weights": ["1"]}', "groups", /weights\[0\].*not a number/],
  ["g.json", '{"groups": [[0]', "groups", /not valid JSON/],
  ["g.gmt", "p\tna\tMYC\tTP53\n", "groups", /"MYC", "TP53", none of which is a column/],
  ["t.json", '{"groups": [[0]]}', "tree", /needs an object with "parents", but it has "groups"/],
  ["t.json", '{"parents": [-1, 0]}', "tree", /2 nodes.*3 columns/],
  ["t.json", '{"parents": [1, 0, -1]}', "tree", /cycle: 0 → 1 → 0/],
  ["d.csv", "a,b\nb,c\nc,a\n", "dag", /cycle.*--orient/],
  ["d.csv", "a,b,-1\n", "dag", /row 1.*"-1"/],
  ["d.graph", "4 0\n", "dag", /4 vertices.*3 columns/],
])("%s holding %j is refused with its cause", (name, content, kind, cause) =>
  expect(read(name, content, kind)).rejects.toThrow(cause),
);

const membersOf = ({ structure }) => Array.from(structure.weights, (_, g) => [...structure.members(g)]);

test("names that the data lacks are left out of groups, with a warning", async () => {
  const warnings = [];
  const text = "one\tna\ta\tTP53\tb\nlost\tna\tMYC\ntwo\tna\tc\n";
  const file = await read("g.gmt", text, "groups", { onWarning: (message) => warnings.push(message) });
  expect([file.groupNames, membersOf(file)]).toEqual([
    ["one", "two"],
    [[0, 1], [2]],
  ]);
  expect(warnings.join()).toMatch(/2 of its 5 names.*"TP53", "MYC".*1 group.*"lost"/);
});

test.each([
  "p\ta\np\tb\nq\tc\n",
  "gene,pathway\na,p\nb,p\nc,q\n",
  "a,p\nb,p\nc,q\n",
  '"","group","gene"\n"1","p","a"\n"2","p","b"\n"3","q","c"\n',
  "group\np\np\nq\n",
])("groups in the long form %j are gathered", async (text) => {
  const file = await read("g.csv", text, "groups");
  expect([file.groupNames, membersOf(file)]).toEqual([
    ["p", "q"],
    [[0, 1], [2]],
  ]);
});

test.each([
  ["p\t0 1\na\t2\n", ["p", "a"]],
  ["p\ta b\na\tb c\n", ["p", "a"], [1, 2]],
  ["p,0\np,1\na,2\n", ["p", "a"]],
  ["a,1\nb,1\nc,2\n", ["1", "2"]],
])("a group may be named after a column, in %j", async (text, names, second = [2]) => {
  const file = await read("g.tsv", text, "groups");
  expect([file.groupNames, membersOf(file)]).toEqual([names, [[0, 1], second]]);
});

test.each(["to,from\nb,a\nc,b\n", "weight,Target,Source\n1,b,a\n1,c,b\n", "child;parent\nb;a\nc;b\n"])(
  "the header of %j gives the direction of the edges",
  async (text) => {
    const { tails, heads } = (await read("d.csv", text, "dag")).structure;
    expect([...tails, ...heads]).toEqual([0, 1, 1, 2]);
  },
);

test("a structure names a category once, and gets all its indicators", async () => {
  const names = ["a", "b=x", "b=y", "c"];
  const categories = [{ name: "b", first: 1, levels: ["x", "y"] }];
  const file = await read("g.tsv", "p\ta\tb\nq\tc\n", "groups", { size: 4, names, categories });
  expect(membersOf(file)).toEqual([[0, 1, 2], [3]]);
});

test("every spelling of a number is read as Number reads it", async () => {
  const random = new Random(5);
  const texts = range(20_000).map((i) => {
    const value = random.normal() * 10 ** Math.round((i % 3 === 0 ? 100 : 3) * random.normal() * 0.6);
    return [String(value), value.toExponential(i % 25), value.toFixed(i % 20), value.toPrecision(17)][i % 4];
  });
  texts.push("9007199254740993", "5e-324", "1.7976931348623157e308", "0.1000000000000000055511151231257827");
  const { data } = await readMatrix(fileOf("x.csv", texts.join("\n")));
  expect(texts.filter((text, i) => data[i] !== Number(text))).toEqual([]);
});

test("a file that would unpack past the limit, or is cut short, is refused", async () => {
  const packed = gzipSync(Buffer.from(range(400_000).join("\n")));
  await expect(readMatrix(fileOf("x.gz", packed.subarray(0, 1000)))).rejects.toThrow(/cut short/);
  const noise = gzipSync(Buffer.alloc(2 ** 21), { level: 0 });
  noise.writeUInt32LE(2 ** 30 + 1, noise.length - 4);
  await expect(readMatrix(fileOf("x.gz", noise))).rejects.toThrow(/limit of 1 GiB/);
});

test.each([
  ["MATLAB 7.3 MAT-file", /version 7.3.*-v7/],
  ["\xd0\xcf\x11\xe0", /\.xls spreadsheet/],
  ["RDX3\n", /write\.csv/],
  ['{"a": [1]}', /JSON/],
])("a format that is not read is named: %j", (start, cause) =>
  expect(readMatrix(fileOf("x", Buffer.from(start, "latin1")))).rejects.toThrow(cause),
);

test("columns are selected by name, and one that is absent is refused", async () => {
  const path = fileOf("x.csv", "c,extra,a\n1,9,2\n3,9,4\n");
  expect([...(await readMatrix(path, { select: ["a", "c"] })).data]).toEqual([2, 1, 4, 3]);
  await expect(readMatrix(path, { select: ["a", "b"] })).rejects.toThrow(/lacks the expected column "b"/);
});

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { ConvexCur } from "../pipelines/cur/convex.js";
import { cur, topics, topicWeights, topWords } from "../pipelines/index.js";
import { chooseVocabulary, signalsOf } from "../pipelines/topics/signals.js";
import { Random } from "../src/core/random.js";
import { fista, overlapLinf, rowAndColumnGroups, square } from "../src/index.js";
import { readMatrix } from "../src/io/matrices/read.js";
import { expectClose, normals, range } from "./support/arrays.js";
import { cli, scratch } from "./support/files.js";

describe("CUR", () => {
  const randomMatrix = (seed, rows, columns) =>
    Matrix.from1DArray(rows, columns, normals(new Random(seed), rows * columns));
  const denseOf = ({ rows, columns, data }) => Matrix.from1DArray(rows, columns, data);

  test.each([
    [12, 30, "convex"],
    [30, 12, "convex"],
    [12, 30, "sampling"],
  ])("a %i × %i matrix of rank 3 is rebuilt by %s", (rows, columns, method) => {
    const x = randomMatrix(1, rows, 3)
      .mmul(randomMatrix(2, 3, columns))
      .add(5);
    const result = cur(x.to2DArray(), { rows: 4, columns: 5, method });
    expect([result.rows.length, result.columns.length]).toEqual([4, 5]);
    expect(result.explained).toBeCloseTo(1, 8);
    expectClose(
      denseOf(result.c)
        .mmul(denseOf(result.u))
        .mmul(denseOf(result.r))
        .addRowVector([...result.means])
        .to1DArray(),
      x.to1DArray(),
      1e-5,
    );
  });

  test.each(["convex", "sampling"])("%s chooses the rows and columns that hold the variance", (method) => {
    const x = randomMatrix(1, 10, 14).mul(0.01).set(2, 9, 5).set(7, 3, -4);
    const { rows, columns, explained } = cur(x.to2DArray(), { rows: 2, columns: 2, center: false, method });
    expect([rows.toSorted(), columns.toSorted()]).toEqual([
      [2, 7],
      [3, 9],
    ]);
    expect(explained).toBeGreaterThan(0.999);
  });

  test("the working set selects what the whole problem does", () => {
    const x = randomMatrix(3, 6, 40).mulRowVector(range(40).map((j) => 0.9 ** j));
    const problem = new ConvexCur({ rows: 6, columns: 40, data: Float64Array.from(x.to1DArray()) });
    const largest = problem.largestLambdas();
    const lambdas = { rows: 0.05 * largest.rows, columns: 0.2 * largest.columns };
    const penalty = overlapLinf(
      rowAndColumnGroups(40, 6, { rowWeight: lambdas.columns, columnWeight: lambdas.rows }),
    );
    const { coefficients } = fista({
      design: x.kroneckerProduct(x.transpose()).to2DArray(),
      loss: square(x.to1DArray()),
      penalty,
      lambda: 1,
    });
    const expected = range(40).filter((j) => coefficients.subarray(6 * j, 6 * j + 6).some(Boolean));
    expect(expected.length).toBeGreaterThan(1);
    expect(range(40).filter((j) => problem.solve(lambdas).scores.columns[j] > 1)).toEqual(expected);
  });

  test("the command names what it chose, and refuses too many", async () => {
    const at = scratch();
    writeFileSync(at("x.csv"), "id,a,=b,c\nw,0,9,0\nx,1,-9,0\ny,0,0,0.1\nz,0,0,0\n");
    const { stdout } = await cli(at, "cur x.csv -o parts --rows 1 --columns 1 --json");
    expect(JSON.parse(stdout)).toMatchObject({
      columnNames: ["=b"],
      rowNames: [expect.stringMatching(/[wx]/)],
    });
    expect(await readMatrix(at("parts/C.csv"))).toMatchObject({
      columnNames: ["'=b"],
      rowNames: ["w", "x", "y", "z"],
    });
    expect(readFileSync(at("parts/variance.svg"), "utf8")).toContain("<polyline");
    expect((await cli(at, "cur x.csv -o more --rows 5 --columns 1")).stderr).toMatch(/5 rows.*only 4/);
    expect(() =>
      cur(
        [
          [1, 2],
          [1, 2],
        ],
        { rows: 1, columns: 1 },
      ),
    ).toThrow(/no variance/);
  });
});

describe("topics", () => {
  /** A document has words of all, of its field and of its subject, such as "allb", "fieldxa" and "subjectxyc". */
  const random = new Random(1);
  const subjects = ["xx", "xy", "yx", "yy"];
  const textOf = (subject) =>
    ["all", `field${subject[0]}`, `subject${subject}`]
      .flatMap((stem) => range(6).map(() => stem + "abcdef"[random.integer(6)]))
      .join(" ");
  const texts = range(200).map((i) => `The ${textOf(subjects[i % 4])}.`);

  test("a planted hierarchy is found, and new documents fall on their own leaves", async () => {
    const model = await topics(texts, { tree: [2, 2] });
    const leaves = [2, 3, 5, 6];
    const stems = topWords(model, 3).map((words) =>
      [...new Set(words.map((word) => word.slice(0, -1)))].join(),
    );
    const found = leaves.map((leaf) => stems[leaf].replace("subject", ""));
    expect(found.toSorted()).toEqual(subjects);
    expect([found[0][0], found[2][0]]).toEqual([found[1][0], found[3][0]]);
    expect(stems[0]).toBe("all");
    expect(model.words).not.toContain("the");
    expectClose(
      range(7).map((j) =>
        model.topics.data
          .subarray(j * model.words.length, (j + 1) * model.words.length)
          .reduce((a, b) => a + b),
      ),
      range(7).fill(1),
      1e-5,
    );
    const { data } = await topicWeights(model, [...found.map(textOf), "nothing known"]);
    for (const [i, leaf] of leaves.entries())
      expect(leaves.toSorted((a, b) => data[7 * i + b] - data[7 * i + a])[0]).toBe(leaf);
    expectClose(data.subarray(28), range(7).fill(0), 0);
  });

  test("a document holds the roots of its counts, with more weight on rare words, at length 1", () => {
    const corpus = {
      vocabulary: ["common", "rare", "lone"],
      starts: Int32Array.of(0, 2, 4, 5, 6),
      items: Int32Array.of(0, 1, 0, 1, 0, 2),
      counts: Float32Array.of(1, 1, 4, 1, 1, 1),
    };
    const vocabulary = chooseVocabulary(corpus, new Set());
    const { starts, values } = signalsOf(corpus, vocabulary);
    expect([vocabulary.words, [...starts]]).toEqual([
      ["common", "rare"],
      [0, 2, 4, 5, 5],
    ]);
    expect(values[1]).toBeGreaterThan(1.1 * values[0]);
    expect(values[2] / values[3]).toBeCloseTo((2 * values[0]) / values[1], 5);
    expectClose(
      [Math.hypot(values[0], values[1]), Math.hypot(values[2], values[3]), values[4]],
      [1, 1, 1],
      1e-6,
    );
  });

  test("a folder, lines and bags of words give the same topics", async () => {
    const at = scratch();
    const few = texts.slice(0, 40);
    const words = [...new Set(few.join(" ").toLowerCase().match(/\w+/g))];
    const entries = few.flatMap((text, i) =>
      text
        .toLowerCase()
        .match(/\w+/g)
        .map((word) => `${i + 1} ${words.indexOf(word) + 1} 1`),
    );
    for (const folder of ["files", "bags"]) mkdirSync(at(folder));
    for (const [i, text] of few.entries()) writeFileSync(at("files", `${100 + i}.txt`), text);
    writeFileSync(at("files/picture.txt"), Buffer.of(1, 2, 0, 0, 3));
    writeFileSync(at("lines.txt"), `\ufeff${few.join("\r\n")}\r\n`);
    writeFileSync(at("bags/vocab.txt"), words.join("\n"));
    writeFileSync(at("bags/docword.txt"), [40, words.length, entries.length, ...entries].join("\n"));
    const runs = await Promise.all(
      ["files", "lines.txt", "bags"].map((corpus, i) =>
        cli(at, `topics ${corpus} -o out${i} --tree 2 --json`),
      ),
    );
    expect(runs.map(({ status }) => status)).toEqual([1, 0, 0]);
    for (const { stdout } of runs)
      expect(JSON.parse(stdout).topics).toEqual(JSON.parse(runs[1].stdout).topics);
    expect(await readMatrix(at("out0/weights.csv"))).toMatchObject({
      rows: 40,
      columns: 3,
      rowNames: expect.arrayContaining(["100.txt"]),
    });
    expect(readFileSync(at("out0/tree.svg"), "utf8")).toContain("field");
    writeFileSync(at("bags/docword.txt"), `40\n${words.length}\n1\n1 0 1\n`);
    expect((await cli(at, "topics bags -o out3")).stderr).toMatch(/docword.txt: line 4/);
  });
});

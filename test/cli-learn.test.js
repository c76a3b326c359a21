import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { readDictionary, readImage, writeDictionary, writeImage } from "../pipelines/node.js";
import { Random } from "../src/core/random.js";
import { Dag, Groups, Tree } from "../src/index.js";
import { readStored } from "../src/io/dictionaries.js";
import { readMatrix } from "../src/io/matrices/read.js";
import { writeMatrix } from "../src/io/matrices/write.js";
import { expectClose, normals } from "./support/arrays.js";
import { cli, npyBytes, scratch, startCli, until } from "./support/files.js";
import { scene } from "./support/images.js";

function withPhoto() {
  const at = scratch();
  mkdirSync(at("photos"));
  copyFileSync("assets/coffee.png", at("photos", "coffee.png"));
  return at;
}

test("learn names a bad image and finishes, and the other commands take its dictionary", async () => {
  const at = withPhoto();
  writeFileSync(at("photos", "broken.jpg"), "no");
  const learned = await cli(at, "learn photos --tree 4,2 --patch 4 --patches 4000 -o tree.npz --json");
  expect(learned.status).toBe(1);
  expect(JSON.parse(learned.stdout)).toMatchObject({
    atoms: 13,
    size: 16,
    penalty: "tree-l2",
    failed: [{ input: expect.stringContaining("broken.jpg") }],
  });
  expect((await readImage(at("tree.png"))).width).toBeGreaterThan(100);
  expect((await cli(at, "learn photos --tree 4,2 -o tree.npz")).stderr).toMatch(/--overwrite/);

  await writeMatrix(at("x.csv"), { rows: 5, columns: 16, data: normals(new Random(1), 80) });
  expect(
    JSON.parse((await cli(at, "encode x.csv --dictionary tree.npz -o codes.npy --json")).stdout),
  ).toMatchObject({ penalty: "tree-l2", converged: true });
  expect(await readMatrix(at("codes.npy"))).toMatchObject({ rows: 5, columns: 13 });

  await writeImage(at("a.png"), scene(30, 20));
  await writeImage(at("mask.png"), {
    ...scene(30, 20),
    data: new Uint8Array(600).map((_, i) => 255 * (i % 7 === 0)),
  });
  expect(
    JSON.parse(
      (await cli(at, "inpaint a.png --mask mask.png --dictionary tree.npz -o b.png --reference a.png --json"))
        .stdout,
    ).psnr,
  ).toBeGreaterThan(30);
  const { files } = JSON.parse(
    (await cli(at, "denoise a.png -o c.png --dictionary tree.npz --sigma 5 --json")).stdout,
  );
  expect(files[0].settings).toMatchObject({ method: "dictionary", penalty: "tree-l2", patch: 4 });
});

test.each(["SIGKILL", "SIGINT"])("a run that gets %s resumes to the same file", async (signal) => {
  const at = withPhoto();
  const words = "learn photos --tree 4,2 --patch 4 --patches 200000 --checkpoint-every 0.05 -o";
  const { child, ended } = startCli(at, `${words} a.npz`);
  await until(() => existsSync(at("a.checkpoint.npz")));
  child.kill(signal);
  expect((await ended).status).toBe(signal === "SIGINT" ? 130 : signal);
  expect((await cli(at, `${words} a.npz`)).stderr).toMatch(/unfinished run.*--resume/);
  expect((await cli(at, `${words} a.npz --resume --lambda 0.3`)).stderr).toMatch(/differs in its lambda/);
  await Promise.all([cli(at, `${words} a.npz --resume --threads 1`), cli(at, `${words} b.npz`)]);
  expect(readFileSync(at("a.npz"))).toEqual(readFileSync(at("b.npz")));
  expect(existsSync(at("a.checkpoint.npz"))).toBe(false);
});

test("a matrix gives the same dictionary streamed or held, and a NaN in it is named", async () => {
  const at = scratch();
  const data = normals(new Random(1), 6000 * 50);
  for (const name of ["x.npy", "x.csv"]) await writeMatrix(at(name), { rows: 6000, columns: 50, data });
  writeFileSync(at("tree.json"), '{"parents": [-1, 0, 0]}');
  const atoms = ["npy", "csv"].map(async (kind) => {
    await cli(at, `learn x.${kind} --penalty tree-linf --structure tree.json --patches 8000 -o ${kind}.npz`);
    return readDictionary(at(`${kind}.npz`));
  });
  const [streamed, held] = await Promise.all(atoms);
  expect(streamed).toEqual(held);
  expect(streamed).toMatchObject({
    atoms: { rows: 3, columns: 50 },
    preprocessing: { center: false, normalize: false },
  });
  writeFileSync(
    at("bad.npy"),
    npyBytes("<f8", [6000, 50], data.fill(Number.NaN, 4000 * 50 + 7, 4000 * 50 + 8)),
  );
  expect((await cli(at, "learn bad.npy -o bad.npz")).stderr).toMatch(/bad.npy: row 4000, column 7/);
});

test.each(["--lambda 1", "--max-error 2"])(
  "encode %s writes the same codes to sparse files",
  async (flags) => {
    const [at, random] = [scratch(), new Random(2)];
    await writeMatrix(at("x.npy"), { rows: 7, columns: 6, data: normals(random, 42).fill(0, 12, 18) });
    await writeMatrix(at("atoms.npy"), { rows: 9, columns: 6, data: normals(random, 54) });
    const [dense, ...sparse] = await Promise.all(
      ["codes.npy", "codes.npz", "codes.mtx"].map(async (name) => {
        await cli(at, `encode x.npy --dictionary atoms.npy ${flags} -o ${name}`);
        return (await readMatrix(at(name))).data;
      }),
    );
    expect(new Set(dense.map((value) => Math.sign(value) + 0))).toEqual(new Set([-1, 0, 1]));
    for (const codes of sparse) expectClose(codes, dense, 0);
  },
);

test("encode takes plain atoms, and missing samples under a mask", async () => {
  const at = scratch();
  writeFileSync(at("atoms.csv"), "1,0,0\n0,0.6,0.8\n");
  writeFileSync(at("x.csv"), "3,0.6,NaN\n-1,0,0\n");
  writeFileSync(at("mask.csv"), "1,1,0\n1,1,1\n");
  expect((await cli(at, "encode x.csv --dictionary atoms.csv --lambda 0.1 -o codes.csv")).stderr).toMatch(
    /row 1, column 3/,
  );
  await cli(at, "encode x.csv --dictionary atoms.csv --lambda 0.1 --mask mask.csv --tol 1e-5 -o codes.csv");
  expectClose((await readMatrix(at("codes.csv"))).data, [2.9, 0.26 / 0.36, -0.9, 0], 1e-4);
});

test.each([
  ["tree-l2", Tree.fromParents([-1, 0], { variables: [[], [2, 0]], size: 3, weights: [0, 2] })],
  [
    "overlap-l2",
    Groups.fromLists(
      [
        [0, 1],
        [1, 2],
      ],
      { weights: [1, 3] },
    ),
  ],
  ["path-l1", Dag.fromArcs(3, [[0, 2, 0.5]], { gamma: 4 })],
])("a %s dictionary comes back whole", async (penalty, structure) => {
  const path = scratch()("d.npz");
  const dictionary = {
    atoms: { rows: 3, columns: 2, data: Float32Array.of(1, 2, 3, 4, 5, 0.1) },
    penalty,
    structure,
    lambda: 0.5,
    nonNegative: true,
  };
  await writeDictionary(path, dictionary);
  expect(await readDictionary(path)).toEqual(dictionary);
});

test("version 1 files open, and a newer or damaged one is refused by name", async () => {
  const at = scratch();
  const map = await readDictionary("test/fixtures/dictionary-v1.npz");
  expect(map).toMatchObject({
    penalty: "overlap-l2",
    grid: [4, 2],
    patch: { side: 3, channels: 1 },
    atoms: { rows: 8, columns: 9 },
    preprocessing: { whitening: { rows: 9 } },
  });
  const bytes = readFileSync("test/fixtures/dictionary-v1.npz");
  writeFileSync(
    at("new.npz"),
    zipSync({
      ...unzipSync(bytes),
      "meta.json": Buffer.from('{"format": "sparseflow-dictionary", "version": 2}'),
    }),
  );
  writeFileSync(at("cut.npz"), bytes.subarray(0, 500));
  await expect(readDictionary(at("new.npz"))).rejects.toThrow(/new.npz.*version 2.*Upgrade/);
  await expect(readDictionary(at("cut.npz"))).rejects.toThrow(/cut.npz.*cut short/);
});

test("a version 1 checkpoint resumes", async () => {
  const at = withPhoto();
  copyFileSync("test/fixtures/checkpoint-v1.npz", at("a.checkpoint.npz"));
  expect((await readStored(at("a.checkpoint.npz"))).step).toBeGreaterThan(0);
  const { status, stdout } = await cli(
    at,
    "learn photos --tree 2 --patch 3 --patches 200 --epochs 300 -o a.npz --resume --json",
  );
  expect([status, JSON.parse(stdout).atoms]).toEqual([0, 3]);
});

test("learn keeps the names of its columns, and encode goes by them", async () => {
  const at = scratch();
  const rows = Array.from({ length: 12 }, (_, i) => [`s${i}`, Math.sin(i), Math.cos(3 * i), i / 7]);
  const table = [["id", "a", "b", "c"], ...rows];
  writeFileSync(at("x.csv"), table.join("\n"));
  writeFileSync(at("wide.csv"), [0, 3, 1, 2].map((j) => table.map((row) => row[j])).join("\n"));
  await cli(at, "learn x.csv --atoms 3 --epochs 2 --device cpu -o d.npz");
  const words = "--dictionary d.npz --lambda 0.01 --device cpu -o";
  await cli(at, `encode x.csv ${words} plain.csv`);
  await cli(at, `encode wide.csv --transpose ${words} moved.csv`);
  expect(readFileSync(at("plain.csv"), "utf8")).toMatch(/^s0,.*[1-9]/m);
  expect(readFileSync(at("moved.csv"), "utf8")).toBe(readFileSync(at("plain.csv"), "utf8"));
});

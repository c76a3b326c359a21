import { afterAll, beforeAll, expect, test } from "vitest";
import { addNoise, denoise, drawDictionary, encode, learn, psnr } from "../pipelines/index.js";
import { preprocess } from "../pipelines/learn/preprocess.js";
import { imageSource } from "../pipelines/learn/sources.js";
import { SignalStream } from "../pipelines/learn/stream.js";
import { readImage } from "../pipelines/node.js";
import { Random } from "../src/core/random.js";
import { openBackend, squareGroups } from "../src/index.js";
import { projectAtom } from "../src/learning/constraint.js";
import { normalize } from "../src/learning/preprocessing.js";
import { dot, expectClose, normals, range } from "./support/arrays.js";
import { sharedGpu } from "./support/gpu.js";
import { scene } from "./support/images.js";
import { forRandomCases } from "./support/property.js";

const gpu = await sharedGpu();
let backend, photo;
beforeAll(async () => {
  [backend, photo] = await Promise.all([
    openBackend({ device: "cpu", threads: 2 }),
    readImage("assets/coffee.png"),
  ]);
});
afterAll(() => backend.close());

const rowsOf = ({ rows, columns, data }) =>
  range(rows).map((i) => data.subarray(i * columns, (i + 1) * columns));

/** Signals that each mix two of twelve atoms. */
function planted() {
  const random = new Random(1);
  const truth = { rows: 12, columns: 16, data: Float32Array.from(normals(random, 12 * 16)) };
  normalize(truth.data, 16);
  const atoms = rowsOf(truth);
  const signals = range(1500).map(() => {
    const [[a, b], [x, y]] = [random.permutation(12), normals(random, 2)];
    return atoms[a].map((value, i) => x * value + y * atoms[b][i]);
  });
  return { atoms, signals };
}

test("an atom's projection is feasible, and no feasible point is nearer", () => {
  forRandomCases(60, 20, ({ random, size, nonNegative }) => {
    const mu = [0, 1, random.uniform()][random.integer(3)];
    const project = (atom) => {
      projectAtom(atom, { mu, nonNegativeAtoms: nonNegative });
      return atom;
    };
    const u = normals(random, size, 3 * random.uniform());
    const d = project(u.slice());
    expect(d.reduce((sum, value) => sum + mu * Math.abs(value) + (1 - mu) * value ** 2, 0)).toBeLessThan(
      1 + 1e-12,
    );
    if (nonNegative) expect(Math.min(...d)).toBeGreaterThanOrEqual(0);
    for (const _ of range(30)) {
      const other = project(d.map((value) => value + 0.2 * random.normal()));
      expect(
        dot(
          u.map((value, i) => value - d[i]),
          other.map((value, i) => value - d[i]),
        ),
      ).toBeLessThan(1e-10);
    }
  });
});

test.each([
  { patches: 30_000, batchSize: 128 },
  { epochs: 40 },
  { epochs: 40, penalty: "group-l2", structure: squareGroups(16, 1, 1) },
])("planted atoms are found with %o", async (scheme) => {
  const { atoms, signals } = planted();
  const learned = await learn(signals, { backend, atoms: 16, lambda: 0.15, ...scheme });
  for (const atom of atoms)
    expect(Math.max(...rowsOf(learned.atoms).map((other) => Math.abs(dot(atom, other))))).toBeGreaterThan(
      0.98,
    );
});

test("an atom that starts out unused is replaced", async () => {
  const signals = range(600).map((i) =>
    [0, 1, 2].map((axis) => Number(axis === (i % 20 === 0 ? 1 : i % 20 === 1 ? 2 : 0))),
  );
  const { objective } = await learn(signals, {
    backend,
    atoms: 3,
    lambda: 0.1,
    batchSize: 100,
    patches: 30_000,
  });
  expect(objective).toBeCloseTo(0.1 - 0.1 ** 2 / 2, 4);
});

test("atoms on the simplex stay there", async () => {
  const { atoms } = await learn([photo], {
    backend,
    atoms: 10,
    patch: 4,
    mu: 1,
    nonNegative: true,
    nonNegativeAtoms: true,
    lambda: 0.01,
    patches: 3000,
  });
  expect(Math.min(...atoms.data)).toBeGreaterThanOrEqual(0);
  expectClose(
    rowsOf(atoms).map((atom) => atom.reduce((a, b) => a + b)),
    range(10).fill(1),
    1e-3,
  );
});

test("a map keeps its residual, on whitened patches", async () => {
  const map = await learn([photo], { backend, grid: [6, 6], patch: 5, patches: 15_000 });
  const raw = await new SignalStream(imageSource([photo], map.patch), {
    seed: 9,
    batchSize: 4000,
    batches: 1,
  }).batch(0);
  const signals = { rows: 4000, columns: 25, data: raw.data.slice() };
  expect(Math.sqrt((await encode(signals, map, { backend, preprocess: true })).squaredResidual)).toBeCloseTo(
    0.4,
    1,
  );
  const { data } = await preprocess(backend.engine, raw, {
    preprocessing: { ...map.preprocessing, normalize: false },
  });
  const pixel = (i) => data.filter((_, at) => at % 25 === i);
  expect(Math.abs(dot(pixel(11), pixel(12))) / dot(pixel(12), pixel(12))).toBeLessThan(0.25);
  expect(drawDictionary(map)).toMatchObject({ width: 6 * 37 + 2, height: 6 * 37 + 2, channels: 1 });
});

test("pruning removes whole subtrees, and more of them at a larger weight", async () => {
  const run = (prune) =>
    learn(planted().signals, { backend, tree: [6, 3], lambda: 0.1, prune, patches: 5000 });
  const [whole, pruned] = [await run(0), await run(0.15)];
  expect(whole.atoms.rows).toBe(25);
  expect(pruned.atoms.rows).toBeLessThan(20);
  expect(pruned.atoms.rows).toBeGreaterThan(1);
  expect([...pruned.structure.parents].filter((parent) => parent < 0)).toEqual([-1]);
  expect(pruned.structure.size).toBe(pruned.atoms.rows);
});

test.each([
  { tree: [3, 2], color: true },
  { grid: [3, 3] },
  { atoms: 9, epochs: 6 },
  { tree: [4, 2], prune: 0.05 },
])("%o resumes to the same dictionary on other threads", async (shape) => {
  const options = { ...shape, patch: 4, patches: 3000 };
  const unbroken = await learn([photo], { ...options, backend });
  const [controller, saved] = [new AbortController(), []];
  const onProgress = (fraction) => fraction >= 0.5 && controller.abort(new Error("enough"));
  await expect(
    learn([photo], {
      ...options,
      backend,
      onProgress,
      signal: controller.signal,
      onCheckpoint: (state) => saved.push(state),
    }),
  ).rejects.toThrow("enough");
  const other = await openBackend({ device: "cpu", threads: 3 });
  expect(await learn([photo], { ...options, backend: other, resume: saved.at(-1) })).toEqual(unbroken);
  await expect(learn([photo], { ...options, backend: other, seed: 1, resume: saved.at(-1) })).rejects.toThrow(
    /seed: it was 0, and is now 1/,
  );
  await other.close();
});

test("the GPU learns to the CPU's objective", async () => {
  const options = { tree: [4, 2], patch: 4, patches: 256, batchSize: 64, lambda: 0.1 };
  const [a, b] = await Promise.all(
    [backend, gpu].map((device) => learn([photo], { ...options, backend: device })),
  );
  expect(Math.abs(a.objective / b.objective - 1)).toBeLessThan(1e-3);
});

test("constant images give finite atoms", async () => {
  const flat = { width: 20, height: 20, channels: 1, data: new Uint8Array(400).fill(77) };
  for (const shape of [{ atoms: 4 }, { grid: [2, 2] }]) {
    const { atoms, objective } = await learn([flat], { ...shape, backend, patch: 4, patches: 600 });
    expect([...atoms.data, objective].every(Number.isFinite)).toBe(true);
  }
});

test.each([
  [{ atoms: 5, tree: [2] }, /only one of/],
  [{ tree: [100, 100] }, /atoms must be.*4096.*10101/],
  [{ prune: 1 }, /Pruning needs a tree/],
  [{ penalty: "tree-l2" }, /needs a tree/],
  [{ lambda: 1, residual: 0.5 }, /takes the place of lambda/],
  [{ mu: 2 }, /from 0 to 1/],
  [{ patch: 30 }, /smaller than a patch of 30×30/],
])("learn refuses %o", async (options, message) => {
  await expect(learn([scene(20, 20)], { ...options, backend })).rejects.toThrow(message);
});

test("denoising gains with the built-in, a given and its own dictionary", async () => {
  const clean = scene(70, 50, 3);
  const noisy = addNoise(clean, 20);
  const given = [{ tree: [5, 3], color: true }, { grid: [6, 6] }].map((shape) =>
    learn([photo], { ...shape, backend, patch: 6, patches: 8000 }),
  );
  for (const dictionary of [undefined, "self", ...(await Promise.all(given))])
    expect(
      psnr(await denoise(noisy, { backend, method: "dictionary", dictionary, stride: 2 }), clean),
    ).toBeGreaterThan(psnr(noisy, clean) + 7);
  await expect(denoise(noisy, { dictionary: [[1, 2, 3, 4, 5]] })).rejects.toThrow(/5 numbers/);
});

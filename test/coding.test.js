/** Batched coding on both engines, held to the exact tier's solvers. */
import { afterAll, describe, expect, test } from "vitest";
import { encode } from "../pipelines/index.js";
import { openCoder } from "../pipelines/learn/coder.js";
import { findUsedNodes } from "../pipelines/learn/prune.js";
import { byColumns } from "../src/core/matrix.js";
import { Random } from "../src/core/random.js";
import * as flow from "../src/index.js";
import { normalize } from "../src/learning/preprocessing.js";
import { buildPenalty } from "../src/penalties/catalogue.js";
import { flattenTree } from "../src/structure/flat-tree.js";
import { dot, expectClose, normals, range } from "./support/arrays.js";
import { sharedGpu } from "./support/gpu.js";

const { Dag, Groups, Tree } = flow;

function randomRows(seed, rows, columns) {
  const data = Float32Array.from(normals(new Random(seed), rows * columns));
  normalize(data, columns);
  return { rows, columns, data };
}

const rowOf = ({ columns, data }, i) => Float64Array.from(data.subarray(i * columns, (i + 1) * columns));
const columnOf = (matrix, j) => range(matrix.rows).map((i) => matrix.data[i * matrix.columns + j]);
const designOf = (atoms) => ({ rows: atoms.columns, columns: atoms.rows, data: byColumns(atoms) });
const estimateOf = (atoms, code) => range(atoms.columns).map((i) => dot(columnOf(atoms, i), code));

function objectiveOf(atoms, x, code, penalty, lambda, mask) {
  const residual = estimateOf(atoms, code).map((value, i) => (mask?.[i] ?? 1) * (x[i] - value));
  return dot(residual, residual) / 2 + lambda * penalty.value(code);
}

const ATOMS = 21;
const tree = Tree.balanced([4, 4]);
const disjoint = Groups.fromLists(
  range(6).map((g) => [3 * g, 3 * g + 1, 3 * g + 2]),
  { size: ATOMS, weights: [1, 2, 1, 0.5, 1, 1] },
);
const grid = flow.squareGroups(7, 3, 2, { cyclic: true });
const chain = Dag.fromArcs(
  ATOMS,
  range(ATOMS - 1).map((j) => [j, j + 1]),
);
const CONVEX = [
  { penalty: "l1" },
  { penalty: "l1", nonNegative: true },
  { penalty: "l1", solver: "admm" },
  { penalty: "l1", solver: "fista" },
  { penalty: "tree-l2", structure: tree },
  { penalty: "tree-l2", structure: tree, solver: "fista", nonNegative: true, l1: 0.5 },
  { penalty: "tree-linf", structure: tree },
  { penalty: "group-l2", structure: disjoint, l1: 0.3 },
  { penalty: "group-linf", structure: disjoint, solver: "fista" },
  { penalty: "overlap-l2", structure: grid },
  { penalty: "overlap-l2", structure: disjoint, nonNegative: true },
  { penalty: "overlap-linf", structure: grid },
  { penalty: "path-l1", structure: chain, solver: "fista" },
  { penalty: "elastic-net", l1Ratio: 0.8 },
];

const backends = { cpu: await flow.openBackend({ device: "cpu", threads: 2 }), gpu: await sharedGpu() };
afterAll(() => backends.cpu.close());

describe.each(["cpu", "gpu"])("coding on the %s", (device) => {
  const backend = backends[device];

  async function expectOptimal(options, size, mask) {
    const [atoms, signals, lambda] = [randomRows(1, ATOMS, size), randomRows(2, 37, size), 0.06];
    const result = await encode(signals, atoms, { ...options, backend, lambda, mask, tolerance: 3e-4 });
    const penalty = buildPenalty({ ...options, name: options.penalty });
    expect(result.converged).toBe(true);
    const objectives = range(37).map((i) =>
      objectiveOf(atoms, rowOf(signals, i), rowOf(result.codes, i), penalty, lambda, mask && rowOf(mask, i)),
    );
    expect(result.objective).toBeCloseTo(objectives.reduce((a, b) => a + b) / 37, 5);
    if (options.nonNegative) expect(Math.min(...result.codes.data)).toBe(0);
    for (const i of [0, 17, 36]) {
      const y = rowOf(signals, i).map((value, k) => (mask?.data[i * size + k] === 0 ? 0 : value));
      const design = designOf({
        ...atoms,
        data: atoms.data.map((value, at) => value * (mask?.data[i * size + (at % size)] ?? 1)),
      });
      const exact = flow.fista({
        design,
        loss: flow.square(y),
        penalty,
        lambda,
        tolerance: 1e-7,
        onWarning() {},
      });
      expect(Math.abs(objectives[i] / exact.objective - 1)).toBeLessThan(2e-4);
    }
  }

  // With 9 numbers a signal the step is two products, and with 30 it is one.
  test.each(CONVEX)("$penalty by $solver is optimal", async (options) => {
    // The GPU's step is shared by all its kernels, so there the penalties take the two forms in turn.
    const sizes = device === "cpu" ? [9, 30] : [[9, 30][CONVEX.indexOf(options) % 2]];
    for (const size of sizes) await expectOptimal(options, size);
  });

  test.each([0, 6, 11].map((i) => CONVEX[i]))("$penalty is optimal with missing samples", async (options) => {
    const random = new Random(3);
    await expectOptimal(options, 30, {
      rows: 37,
      columns: 30,
      data: new Float32Array(37 * 30).map(() => Number(random.uniform() < 0.6)),
    });
  });

  test("overlap-l2 has the zeros of the exact solution", async () => {
    const [atoms, signals] = [randomRows(1, ATOMS, 30), randomRows(2, 5, 30)];
    const { codes } = await encode(signals, atoms, {
      backend,
      penalty: "overlap-l2",
      structure: grid,
      lambda: 0.085,
      tolerance: 1e-5,
    });
    const exact = range(5).flatMap((i) => [
      ...flow.admm({
        design: designOf(atoms),
        loss: flow.square(rowOf(signals, i)),
        penalty: flow.overlapL2(grid),
        lambda: 0.085,
        tolerance: 1e-10,
        onWarning() {},
      }).coefficients,
    ]);
    expectClose(codes.data, exact, 1e-4);
    expect([...new Set(codes.data.filter((_, i) => exact[i] === 0))]).toEqual([0]);
    expect(exact.some((value) => value !== 0)).toBe(true);
  });

  test("tree-l0 on orthonormal atoms is its prox", async () => {
    const atoms = range(ATOMS).map((i) => range(ATOMS).map((j) => Number(i === j)));
    const signals = randomRows(4, 3, ATOMS);
    const { codes } = await encode(signals, atoms, {
      backend,
      penalty: "tree-l0",
      structure: tree,
      lambda: 0.011,
      tolerance: 1e-5,
    });
    for (const i of range(3))
      expectClose(rowOf(codes, i), flow.treeL0(tree).prox(rowOf(signals, i), 0.011), 1e-4);
  });

  test("estimates and statistics are those of the codes, and warm codes need few iterations", async () => {
    const [atoms, signals] = [randomRows(1, 70, 18), randomRows(2, 1100, 18)];
    const coder = await openCoder(backend, atoms, {
      spec: { name: "l1" },
      solver: "fista",
      lambda: 0.2,
      length: 1,
    });
    const batch = { size: 18, data: signals.data };
    const { codes, estimates, statistics, iterations } = await coder.code(batch, {
      codes: true,
      estimates: true,
      statistics: true,
    });
    const matrix = { rows: 1100, columns: 70, data: codes };
    expectClose(estimates.subarray(-18), estimateOf(atoms, rowOf(matrix, 1099)), 1e-5);
    const columns = [
      ...range(70).map((j) => columnOf(matrix, j)),
      ...range(18).map((i) => columnOf(signals, i)),
    ];
    expectClose(
      statistics,
      range(70).flatMap((j) => columns.map((other) => dot(columns[j], other))),
      1e-4,
    );
    expect((await coder.code({ ...batch, start: codes }, {})).iterations).toBeLessThan(iterations / 10);
  });

  test("the matrix product is right at awkward sizes", async () => {
    for (const [rows, depth, columns] of [
      [1, 1, 1],
      [67, 33, 35],
      [130, 16, 64],
    ]) {
      const [left, right] = [randomRows(1, rows, depth), randomRows(2, depth, columns)];
      const expected = range(rows).flatMap((i) => estimateOf(right, rowOf(left, i)));
      expectClose(await backend.engine.multiply({ size: depth, data: left.data }, right), expected, 1e-5);
    }
  });

  test("running out of iterations is reported, and zero signals and atoms give zeros", async () => {
    const options = { backend, penalty: "tree-l2", structure: tree, lambda: 0.01 };
    const short = await encode(randomRows(2, 5, 9), randomRows(1, ATOMS, 9), {
      ...options,
      maxIterations: 2,
    });
    expect(short).toMatchObject({ converged: false, unconverged: 5, iterations: 2 });
    const zeros = (rows) => ({ rows, columns: 9, data: new Float32Array(rows * 9) });
    for (const [signals, atoms] of [
      [zeros(2), randomRows(1, ATOMS, 9)],
      [randomRows(1, 2, 9), zeros(ATOMS)],
    ])
      for (const choice of [options, { backend, lambda: 0 }, { backend, nonZeros: 3 }])
        expectClose((await encode(signals, atoms, choice)).codes.data, new Float32Array(2 * ATOMS), 0);
  });

  test.each([1e-12, 1e12])("signals scaled by %s give scaled codes", async (scale) => {
    const [atoms, signals] = [randomRows(1, ATOMS, 9), randomRows(2, 6, 9)];
    const scaled = { ...signals, data: signals.data.map((value) => value * scale) };
    for (const choice of [{}, { penalty: "tree-l2", structure: tree }]) {
      const [plain, other] = await Promise.all([
        encode(signals, atoms, { ...choice, backend, lambda: 0.1 }),
        encode(scaled, atoms, { ...choice, backend, lambda: 0.1 * scale }),
      ]);
      expectClose(
        other.codes.data.map((value) => value / scale),
        plain.codes.data,
        2e-3,
      );
    }
  });

  test.each([0.3, 0.7, 1.1])(
    "pruning at %s keeps the nodes that the whole multi-task prox uses",
    async (joint) => {
      const codes = randomRows(5, 12, ATOMS).data;
      const prox = flow
        .overlapLinf(flow.multiTaskGroups(tree, 12, { jointWeight: joint / 0.12 }))
        .prox(codes, 0.12);
      const used = await findUsedNodes(
        backend,
        tree,
        codes,
        { penalty: "tree-linf", lambda: 0.12, tree: flattenTree(tree) },
        joint,
      );
      expect([...used]).toEqual(
        range(ATOMS).map((node) => Number(prox.some((value, i) => i % ATOMS === node && value !== 0))),
      );
    },
  );
});

describe("greedy coding", () => {
  test.each([0.3, 0.02, 1e-3])(
    "LARS matches the exact path at λ = %s, with repeated atoms",
    async (lambda) => {
      const [atoms, signals] = [randomRows(1, 50, 16), randomRows(2, 200, 16)];
      atoms.data.copyWithin(16, 0, 16);
      const { codes, solver, converged } = await encode(signals, atoms, { lambda });
      expect([solver, converged]).toEqual(["lars", true]);
      for (const i of range(200)) {
        const [y, penalty] = [rowOf(signals, i), flow.l1()];
        const exact = flow.lars({ design: designOf(atoms), y, lambda }).coefficients;
        expect(
          objectiveOf(atoms, y, rowOf(codes, i), penalty, lambda) /
            objectiveOf(atoms, y, exact, penalty, lambda) -
            1,
        ).toBeLessThan(1e-4);
      }
    },
  );

  test("pursuit recovers a sparse code, and stops when the fit is perfect", async () => {
    const atoms = randomRows(1, 60, 40);
    const code = range(60).map((j) => ({ 3: 2, 20: -1, 59: 0.5 })[j] ?? 0);
    const { codes, nonZeros } = await encode([estimateOf(atoms, code)], atoms, { nonZeros: 10 });
    expectClose(codes.data, code, 1e-4);
    expect(nonZeros).toBe(3);
    expect((await encode([estimateOf(atoms, code)], atoms, { penalty: "l0", lambda: 0.2 })).nonZeros).toBe(2);
  });
});

test("codes are the same at any thread count", async () => {
  const run = async (threads) => {
    const backend = await flow.openBackend({ device: "cpu", threads });
    return encode(randomRows(2, 101, 9), randomRows(1, ATOMS, 9), {
      backend,
      penalty: "tree-linf",
      structure: tree,
      lambda: 0.05,
    }).finally(() => backend.close());
  };
  expect(await run(1)).toEqual(await run(3));
});

test.each([
  [{ nonZeros: 22 }, /22 non-zeros.*21 atoms/],
  [{}, /no lambda/],
  [{ lambda: 1, penalty: "tree-l2" }, /takes a tree/],
  [{ lambda: 1, penalty: "tree-l2", structure: Tree.balanced([2]) }, /3 variables.*21 atoms/],
  [{ lambda: 1, penalty: "tree-l2", structure: tree, solver: "lars" }, /admm or fista/],
  [{ lambda: 1, mask: [[1]] }, /mask is 1 × 1.*2 × 9/],
])("encode refuses %o", async (options, message) => {
  await expect(encode(randomRows(1, 2, 9), randomRows(1, ATOMS, 9), options)).rejects.toThrow(message);
});

test("codes whose squares float32 cannot hold are refused", async () => {
  const matrix = (scale) => ({ rows: 2, columns: 2, data: Float32Array.of(scale, 0, scale, scale) });
  for (const scale of [1e12, 1e-12])
    await expect(encode(matrix(scale), matrix(1 / scale), { lambda: 0.1, solver: "fista" })).rejects.toThrow(
      /times as long as the atoms.*Rescale/,
    );
});

/** The layers of docs/architecture.md. Imports of types and dynamic imports count like any other. */
import { readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";
import { expect, test } from "vitest";

/** From the top down. A file may import from its own folder, and from those on later lines. */
const LAYERS = `
  bench/
  pipelines/cli/
  pipelines/index.ts pipelines/node.ts pipelines/serve/
  pipelines/files/ pipelines/benchmark/ pipelines/checked-denoise.ts
  pipelines/train/
  pipelines/background/ pipelines/cur/ pipelines/denoise/ pipelines/factorise/ pipelines/fit/ pipelines/inpaint/ pipelines/topics/
  pipelines/learn/
  pipelines/charts/ pipelines/watch.ts
  src/index.ts src/io/
  src/backend/
  src/learning/ src/contracts/
  src/solvers/
  src/losses/ src/designs/
  src/penalties/
  src/transforms/
  src/algebra/ src/flow/ src/structure/
  src/core/ src/embedded.d.ts`
  .trim()
  .split("\n")
  .map((line) => line.trim().split(" "));

const files = ["bench", "pipelines", "src"].flatMap((root) =>
  readdirSync(root, { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => posix.join(root, ...name.split(sep))),
);

/** The kernels' imports have no extension. Those of shaders, pictures and tables are left out. */
const imports = files.flatMap((from) =>
  Array.from(
    readFileSync(from, "utf8").matchAll(/^(?:(?:import|export) (type )?[^;"]*|.*\bimport\()"(\.[^"]*)"/gm),
    ([, type, path]) => ({
      from,
      to: `${posix.join(posix.dirname(from), path).replace(/\.js$/, "")}.ts`,
      isType: type !== undefined,
    }),
  ).filter(({ to }) => files.includes(to)),
);

const partOf = (file) => LAYERS.flat().find((part) => file.startsWith(part));
const depthOf = (file) => LAYERS.findIndex((parts) => parts.includes(partOf(file)));
const listed = (found) => found.map(({ from, to }) => `${from} → ${to}`);

test("plain, type-only, dynamic and kernel imports are all seen", () => {
  expect(listed(imports)).toEqual(
    expect.arrayContaining([
      "src/index.ts → src/backend/backend.ts",
      "src/backend/backend.ts → src/backend/engine.ts",
      "src/backend/backend.ts → src/backend/gpu/gpu-engine.ts",
      "src/backend/cpu/kernels/coding.ts → src/backend/cpu/kernels/coding-state.ts",
    ]),
  );
});

test("no module imports itself through others", () => {
  const [cycles, done] = [[], new Set()];
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push(trail.slice(trail.indexOf(file)).join(" → "));
    else if (!done.has(file))
      for (const { from, to } of imports) if (from === file) visit(to, [...trail, file]);
    done.add(file);
  };
  for (const file of files) visit(file, []);
  expect(cycles).toEqual([]);
});

test("every file has a layer, and imports only from the layers below it", () => {
  expect(files.filter((file) => !partOf(file))).toEqual([]);
  const upward = imports.filter(
    ({ from, to }) => partOf(from) !== partOf(to) && depthOf(to) <= depthOf(from),
  );
  expect(listed(upward)).toEqual([]);
});

test("outside the back end, nothing runs the code of one engine directly", () => {
  const direct = imports.filter(
    ({ from, to, isType }) =>
      // The benchmarks of the shaders measure the GPU engine's own parts.
      !isType && !/^(src\/backend|bench\/shaders)\//.test(from) && /^src\/backend\/[cg]pu\//.test(to),
  );
  expect(listed(direct)).toEqual([]);
});

import { accessSync, constants } from "node:fs";
import { build } from "vite";
import { expect, test } from "vitest";
import promised from "./fixtures/exports.json" with { type: "json" };
import { runNode } from "./support/files.js";

test("the demo reports a gain", async () => {
  const { status, stdout } = await runNode(["scripts/demo.js"]);
  const [, before, after] = /([\d.]+) dB before, ([\d.]+) dB after/.exec(stdout);
  expect(status).toBe(0);
  expect(after - before).toBeGreaterThan(7);
});

test("the built command is executable, so a link to it outlives a rebuild", () => {
  expect(() => accessSync("dist/cli.js", constants.X_OK)).not.toThrow();
});

test("the entry points export what was promised", async () => {
  const names = await Promise.all(
    ["index", "pipelines", "node"].map(async (entry) => [
      entry,
      Object.keys(await import(`../dist/${entry}.js`)).sort(),
    ]),
  );
  expect(Object.fromEntries(names)).toEqual(promised);
});

test("the library and the pipelines bundle for a browser with no Node module", async () => {
  const imported = [];
  const spy = { name: "spy", enforce: "pre", resolveId: (id) => void imported.push(id) };
  const lib = { entry: ["dist/index.js", "dist/pipelines.js"], formats: ["es"] };
  await build({ configFile: false, logLevel: "silent", plugins: [spy], build: { write: false, lib } });
  expect(imported.length).toBeGreaterThan(2);
  expect(imported.filter((id) => /^(node:|sharp|webgpu)/.test(id))).toEqual([]);
});

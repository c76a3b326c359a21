/**
 * A Vite plugin that embeds the WebAssembly kernels, the worker's script and the shipped atoms as strings.
 * The built library then needs no file beside it, and works unchanged under any bundler.
 */

import { readFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { unzipSync } from "fflate";
import { build } from "vite";

const source = (path) => fileURLToPath(new URL(`../src/${path}`, import.meta.url));

async function compileKernels(folder) {
  const { default: asc } = await import("assemblyscript/asc");
  let binary;
  const flags = "-O3 --enable simd --runtime stub --noAssert --use abort= -o kernels.wasm";
  const { error, stderr } = await asc.main([source(`${folder}/kernels/index.ts`), ...flags.split(" ")], {
    writeFile(name, contents) {
      if (name.endsWith(".wasm")) binary = contents;
    },
  });
  if (error) throw new Error(`The kernels do not compile:\n${stderr}`);
  return Buffer.from(binary).toString("base64");
}

async function bundleWorker() {
  const [{ output }] = await build({
    configFile: false,
    logLevel: "warn",
    plugins: [embed()],
    build: {
      write: false,
      minify: false,
      target: "es2023",
      rolldownOptions: { checks: { pluginTimings: false } },
      lib: { entry: source("backend/cpu/worker.ts"), formats: ["iife"], name: "worker" },
    },
  });
  return `"use strict";\n${output[0].code}`;
}

/** The float32 numbers of the shipped dictionary, without their .npy header. */
async function readAtoms() {
  const npy = Buffer.from(unzipSync(await readFile(source("../assets/photographs.npz")))["atoms.npy"]);
  return npy.subarray(10 + npy.readUInt16LE(8)).toString("base64");
}

const builders = new Map([
  ["embedded:atoms", readAtoms],
  ["embedded:kernels", () => compileKernels("backend/cpu")],
  ["embedded:flow", () => compileKernels("flow")],
  ["embedded:dense", () => compileKernels("designs")],
  ["embedded:coordinates", () => compileKernels("solvers/coordinates")],
  ["embedded:worker", bundleWorker],
]);

const built = new Map();

export function embed() {
  return {
    name: "sparseflow-embed",
    resolveId: (id) => (builders.has(id) ? `\0${id}` : undefined),
    async load(id) {
      const builder = builders.get(id.slice(1));
      if (!builder) return undefined;
      if (!built.has(id)) built.set(id, builder());
      return `export default ${JSON.stringify(await built.get(id))};`;
    },
  };
}

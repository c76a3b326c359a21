/**
 * A Vite plugin that embeds the WebAssembly kernels, the worker's script and the shipped models as strings.
 * The built library then needs no file beside it, and works unchanged under any bundler.
 */

import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, rename, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { unzipSync } from "fflate";
import { build } from "vite";
import { buildNative } from "./native.js";

const source = (path) => fileURLToPath(new URL(`../src/${path}`, import.meta.url));

/** Only white space and comments go, so a stack trace still names its functions. */
export const COMPACT = { compress: false, mangle: false, codegen: { removeWhitespace: true } };

const FLAGS = "-O3 --enable simd --runtime stub --noAssert --use abort= -o kernels.wasm";

async function compileKernels(folder) {
  const { default: asc } = await import("assemblyscript/asc");
  let binary;
  const { error, stderr } = await asc.main([source(`${folder}/kernels/index.ts`), ...FLAGS.split(" ")], {
    writeFile(name, contents) {
      if (name.endsWith(".wasm")) binary = contents;
    },
  });
  if (error) throw new Error(`The kernels do not compile:\n${stderr}`);
  return Buffer.from(binary).toString("base64");
}

/**
 * Compiling takes most of a build. A folder of kernels imports nothing from outside, so its files decide the
 * result.
 */
async function cachedKernels(folder) {
  const compiler = await readFile(createRequire(import.meta.url).resolve("assemblyscript/package.json"));
  const hash = createHash("sha256").update(compiler).update(FLAGS);
  for (const name of (await readdir(source(`${folder}/kernels`))).sort())
    hash.update(name).update(await readFile(source(`${folder}/kernels/${name}`)));
  const path = source(`../.cache/kernels/${hash.digest("hex")}`);
  return readFile(path, "utf8").catch(async () => {
    const text = await compileKernels(folder);
    await mkdir(dirname(path), { recursive: true });
    // Another build may be reading the same file.
    await writeFile(`${path}.${process.pid}`, text);
    await rename(`${path}.${process.pid}`, path);
    return text;
  });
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
      rolldownOptions: { checks: { pluginTimings: false }, output: { minify: COMPACT } },
      lib: { entry: source("backend/cpu/worker.ts"), formats: ["iife"], name: "worker" },
    },
  });
  return `"use strict";\n${output[0].code}`;
}

/** The files of a shipped .npz, and the numbers of one of its arrays, without their .npy header. */
async function readAsset(name, array) {
  const files = unzipSync(await readFile(source(`../assets/${name}.npz`)));
  const npy = Buffer.from(files[`${array}.npy`]);
  return { files, bytes: npy.subarray(10 + npy.readUInt16LE(8)) };
}

/** A colour model that was built on the grey one starts with the same weights, which are not embedded twice. */
async function readDenoiser(kind) {
  const [{ files, bytes }, grey] = await Promise.all(
    [kind, "grey"].map((name) => readAsset(`denoiser-${name}`, "weights")),
  );
  const followsGrey = kind !== "grey" && grey.bytes.equals(bytes.subarray(0, grey.bytes.length));
  const halves = bytes.subarray(followsGrey ? grey.bytes.length : 0).toString("base64");
  return JSON.stringify({ shape: JSON.parse(Buffer.from(files["meta.json"])), followsGrey, halves });
}

const builders = new Map([
  ["embedded:atoms", async () => (await readAsset("photographs", "atoms")).bytes.toString("base64")],
  ["embedded:grey-denoiser", () => readDenoiser("grey")],
  ["embedded:colour-denoiser", () => readDenoiser("colour")],
  ["embedded:kernels", () => cachedKernels("backend/cpu")],
  ["embedded:flow", () => cachedKernels("flow")],
  ["embedded:levels", () => cachedKernels("flow/levels")],
  ["embedded:trees", () => cachedKernels("penalties/large-trees")],
  ["embedded:colour", () => cachedKernels("transforms")],
  ["embedded:dense", () => cachedKernels("designs")],
  ["embedded:coordinates", () => cachedKernels("solvers/coordinates")],
  ["embedded:algebra", () => cachedKernels("algebra")],
  ["embedded:native", buildNative],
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

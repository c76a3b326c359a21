/**
 * Installs both packages outside the checkout, and uses them as their users would. Run it by
 * `npm run check:package`.
 */
import { execFile } from "node:child_process";
import { lstatSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import promised from "../fixtures/exports.json" with { type: "json" };
import { scratch, startProcess, until } from "../support/files.js";
import { startRedis } from "../support/redis.js";

const SOLVE = `const design = [[1, 0], [0, 1], [1, 1], [-1, 0]];
const penalty = overlapLinf(Groups.fromLists([[0, 1]]));
const { converged } = fista({ design, loss: logistic([1, 0, 1, 0]), penalty, lambda: 0.1 });
await using backend = await openBackend({ device: "cpu" });`;

const MAIN_PROGRAM = `import { Groups, logistic, fista, openBackend, overlapLinf } from "sparseflow";
import { denoiseFiles, readImage } from "sparseflow/node";
import { denoise, psnr } from "sparseflow/pipelines";
${SOLVE}
const [noisy, clean] = await Promise.all(["coffee-noisy", "coffee"].map((name) => readImage(\`node_modules/sparseflow/assets/\${name}.png\`)));
const score: number = psnr(await denoise(noisy, { backend, quality: "fast" }), clean);
const { files } = await denoiseFiles(["clean.png"], { output: "again/", backend, method: "dictionary", stride: 4 });
console.log(JSON.stringify({ converged, score, files: files.length }));`;

const CORE_PROGRAM = `import * as index from "sparseflow-core";
import * as pipelines from "sparseflow-core/pipelines";
const { Groups, logistic, fista, openBackend, overlapLinf } = index;
const { addNoise, cur, denoise, psnr, topics } = pipelines;
${SOLVE}
const clean = { width: 64, height: 64, channels: 1, data: new Uint8Array(4096).map((_, i) => 60 + 2 * (i % 64)) };
const score: number = psnr(await denoise(addNoise(clean, 20), { backend, method: "dictionary", sigma: 20 }), clean);
const { columns } = await cur(design, { rows: 1, columns: 1 });
const { words } = await topics(["the cat sat", "the cat ran", "a dog sat", "a dog ran"], { backend, tree: [2] });
const gpu = await openBackend({ device: "gpu" }).catch((error) => error.message);
const exports = { index: Object.keys(index), pipelines: Object.keys(pipelines) };
console.log(JSON.stringify({ converged, score, columns: columns.length, words, gpu, exports }));`;

const pageFor = (name) => `<script type="module">
import { openBackend } from "${name}";
import { denoise } from "${name}/pipelines";
console.log(await openBackend(), denoise);
</script>`;

const COMPILER = { strict: true, target: "es2022", module: "nodenext", lib: ["es2022", "dom"], types: [] };

async function run(at, command, ...args) {
  const { stdout } = await promisify(execFile)(command, args, { cwd: at() }).catch((error) => {
    throw new Error(`${error.message}${error.stdout}`);
  });
  return stdout;
}

async function pack(at, folder) {
  const printed = await run(at, "npm", "pack", "--silent", resolve(folder));
  return at(printed.trim().split("\n").at(-1));
}

function install(at, source) {
  writeFileSync(at("package.json"), '{"type": "module"}');
  return run(at, "npm", "install", "--no-audit", "--no-fund", "--loglevel=error", source);
}

/** Bundles a page that imports the package, compiles a strict program, and returns what that prints. */
async function useAsLibrary(at, name, program) {
  writeFileSync(at("index.html"), pageFor(name));
  writeFileSync(at("main.ts"), program);
  writeFileSync(at("tsconfig.json"), JSON.stringify({ compilerOptions: COMPILER, files: ["main.ts"] }));
  await run(at, resolve("node_modules/.bin/vite"), "build");
  await run(at, resolve("node_modules/.bin/tsc"));
  return JSON.parse(await run(at, process.execPath, "main.js"));
}

/** What the installed files take, counted in whole blocks as `du` does. */
function installedMegabytes(at) {
  const names = readdirSync(at("node_modules"), { recursive: true });
  return names.reduce((sum, name) => sum + 512 * lstatSync(at("node_modules", name)).blocks, 0) / 1e6;
}

test.each([
  ["a tarball", (at) => pack(at, ".")],
  ["a git URL", () => `git+${pathToFileURL(resolve(".")).href}`],
])("sparseflow installs from %s with its manual, and works on a GPU and a queue", async (name, source) => {
  const at = scratch();
  await install(at, await source(at));
  console.log(`From ${name}, sparseflow takes ${installedMegabytes(at).toFixed(0)} MB.`);
  expect(readdirSync(at("node_modules/sparseflow/docs"))).toEqual(readdirSync("docs"));

  const command = at("node_modules/.bin/sparseflow");
  const [noisy, clean] = ["coffee-noisy", "coffee"].map(
    (image) => `node_modules/sparseflow/assets/${image}.png`,
  );
  const denoise = async (flags) =>
    JSON.parse(await run(at, command, "denoise", noisy, "--reference", clean, "--json", ...flags.split(" ")));
  expect((await denoise("-o clean.png")).psnr).toBeGreaterThan(28);
  const onGpu = await denoise("-o gpu.png --quality fast --device gpu");
  expect([onGpu.device.kind, onGpu.psnr > 28]).toEqual(["gpu", true]);
  await run(at, command, "bench", "wavelets", "--seconds", "0");

  const { url } = await startRedis(at);
  const worker = startProcess([command, "worker"], {
    cwd: at(),
    env: { ...process.env, SPARSEFLOW_QUEUE: url },
  });
  await until(() => worker.stderr.includes("Working for"));
  expect((await denoise(`-o queued.png --queue ${url}`)).psnr).toBeGreaterThan(28);
  await until(() => worker.stderr.includes("queued.png"));

  const { converged, score, files } = await useAsLibrary(at, "sparseflow", MAIN_PROGRAM);
  expect([converged, score > 28, files]).toEqual([true, true, 1]);
});

test("sparseflow-core installs alone in under 3 MB, and works without native code", async () => {
  const at = scratch();
  await install(at, await pack(at, "out/core"));
  console.log(`sparseflow-core takes ${installedMegabytes(at).toFixed(2)} MB.`);
  expect(installedMegabytes(at)).toBeLessThan(3);
  expect(readdirSync(at("node_modules")).filter((name) => !name.startsWith("."))).toEqual([
    "sparseflow-core",
  ]);
  expect(readFileSync(at("node_modules/sparseflow-core/dist/THIRD-PARTY-LICENSES.md"), "utf8")).toContain(
    "ml-matrix",
  );

  const { score, words, ...rest } = await useAsLibrary(at, "sparseflow-core", CORE_PROGRAM);
  expect(score).toBeGreaterThan(30);
  expect([words.includes("cat"), words.includes("the")]).toEqual([true, false]);
  expect(rest).toEqual({
    converged: true,
    columns: 1,
    gpu: expect.stringContaining('"webgpu" is not installed'),
    exports: { index: promised.index, pipelines: promised.pipelines },
  });
});

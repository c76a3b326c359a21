/** Installs the package outside the checkout, from `npm pack` and from git, and uses it as its users would. */
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

const PROGRAM = `import { Groups, logistic, fista, openBackend, overlapLinf } from "sparseflow";
import { denoiseFiles, readImage } from "sparseflow/node";
import { denoise, psnr } from "sparseflow/pipelines";

const design = [[1, 0], [0, 1], [1, 1], [-1, 0]];
const { converged } = fista({ design, loss: logistic([1, 0, 1, 0]), penalty: overlapLinf(Groups.fromLists([[0, 1]])), lambda: 0.1 });
await using backend = await openBackend({ device: "cpu" });
const [noisy, clean] = await Promise.all(["coffee-noisy", "coffee"].map((name) => readImage(\`node_modules/sparseflow/assets/\${name}.png\`)));
const score: number = psnr(await denoise(noisy, { backend, quality: "fast" }), clean);
const { files } = await denoiseFiles(["clean.png"], { output: "again/", backend, method: "dictionary", stride: 4 });
if (!converged || score < 28 || files.length !== 1) throw new Error("The installed library gives wrong results.");
`;
const PAGE = `<script type="module">
import { openBackend } from "sparseflow";
import { denoise } from "sparseflow/pipelines";
console.log(await openBackend(), denoise);
</script>`;
const COMPILER = { strict: true, target: "es2022", module: "nodenext", lib: ["es2022", "dom"], types: [] };

const scratch = mkdtempSync(join(tmpdir(), "sparseflow-package-"));
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
const tool = (name) => resolve("node_modules/.bin", name);

function check(name, source) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  const files = {
    "package.json": '{"type": "module"}',
    "tsconfig.json": JSON.stringify({ compilerOptions: COMPILER, files: ["main.ts"] }),
    "main.ts": PROGRAM,
    "index.html": PAGE,
  };
  for (const [file, text] of Object.entries(files)) writeFileSync(join(folder, file), text);
  run(folder, "npm", "install", "--no-audit", "--no-fund", "--loglevel=error", source);
  const assets = "node_modules/sparseflow/assets";
  const { psnr } = JSON.parse(
    run(
      folder,
      "node_modules/.bin/sparseflow",
      "denoise",
      `${assets}/coffee-noisy.png`,
      "-o",
      "clean.png",
      "--reference",
      `${assets}/coffee.png`,
      "--json",
    ),
  );
  if (!(psnr > 28)) throw new Error(`The installed command reaches only ${psnr} dB.`);
  run(folder, "node_modules/.bin/sparseflow", "bench", "wavelets", "--seconds", "0");
  execFileSync(tool("tsc"), { cwd: folder, stdio: "inherit" });
  run(folder, process.execPath, "main.js");
  run(folder, tool("vite"), "build", "--logLevel", "warn");
  console.log(
    `From ${name}: the command (${psnr.toFixed(2)} dB), a strict TypeScript program and a Vite app all work.`,
  );
}

try {
  check(
    "pack",
    join(
      scratch,
      run(".", "npm", "pack", "--silent", "--pack-destination", scratch).trim().split("\n").at(-1),
    ),
  );
  check("git", `git+${pathToFileURL(resolve(".")).href}`);
} finally {
  rmSync(scratch, { recursive: true });
}

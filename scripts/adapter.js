/** Gives a machine with no GPU a WebGPU adapter: SwiftShader, unpacked from a dev dependency. */
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { brotliDecompressSync } from "node:zlib";

const root = fileURLToPath(new URL("..", import.meta.url));

function hasAdapter() {
  const probe = `const gpu = (await import("webgpu")).create([]);
    process.exit((await gpu.requestAdapter()) ? 0 : 1);`;
  return spawnSync(process.execPath, ["--input-type=module", "-e", probe], { cwd: root }).status === 0;
}

function unpackSwiftShader() {
  const folder = join(root, ".cache/swiftshader");
  if (!existsSync(join(folder, "vk_swiftshader_icd.json"))) {
    mkdirSync(folder, { recursive: true });
    const archive = readFileSync(join(root, "node_modules/@sparticuz/chromium/bin/swiftshader.tar.br"));
    execFileSync("tar", ["-x", "-C", folder], { input: brotliDecompressSync(archive) });
  }
  return folder;
}

/** The environment for a new Node process. The packaged SwiftShader is built for x64 Linux only. */
export function environmentWithAdapter() {
  if (process.platform !== "linux" || process.arch !== "x64" || hasAdapter()) return process.env;
  const folder = unpackSwiftShader();
  return {
    ...process.env,
    LD_LIBRARY_PATH: [folder, process.env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter),
    VK_ICD_FILENAMES: join(folder, "vk_swiftshader_icd.json"),
  };
}

/** Runs Node with these arguments and an adapter, then exits with its status. */
export function runWithAdapter(args) {
  const { status } = spawnSync(process.execPath, args, { stdio: "inherit", env: environmentWithAdapter() });
  process.exit(status ?? 1);
}

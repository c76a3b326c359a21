/**
 * Compiles the optional native kernels into native/build, where the platform and a compiler allow it. The file's name
 * holds a hash of its sources, so a library never loads the kernels of another version.
 */
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, readFile, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import headers from "node-api-headers";

const SOURCES = fileURLToPath(new URL("../native", import.meta.url));
const BUILD = join(SOURCES, "build");
const COMMON =
  "-std=c++17 -O3 -fPIC -fno-exceptions -fno-rtti -fvisibility=hidden -fno-math-errno -fno-strict-aliasing";
const AVX2 = "-mavx2 -mfma -mbmi -mbmi2 -mpopcnt -ffp-contract=fast";
const UNITS = [
  ["addon.cpp", ""],
  ["kernels.cpp", `${AVX2} -DENTRY=avx2`],
  ["kernels.cpp", `${AVX2} -mavx512f -mavx512bw -mavx512dq -mavx512vl -DENTRY=avx512`],
];

const compile = (...args) => promisify(execFile)(process.env.CXX ?? "c++", args);

async function link(name) {
  await mkdir(BUILD, { recursive: true });
  const folder = await mkdtemp(join(BUILD, "objects-"));
  try {
    const objects = await Promise.all(
      UNITS.map(async ([file, flags], i) => {
        const object = join(folder, `${i}.o`);
        const options = `${COMMON} ${flags}`.trim().split(" ");
        await compile(...options, "-I", headers.include_dir, "-c", join(SOURCES, file), "-o", object);
        return object;
      }),
    );
    await compile("-shared", "-s", "-Wl,--as-needed", ...objects, "-o", join(folder, name));
    for (const old of await readdir(BUILD))
      if (old.endsWith(".node")) await rm(join(BUILD, old), { force: true });
    await rename(join(folder, name), join(BUILD, name));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Returns the file's name, or "" if there is none. */
export async function buildNative() {
  if (process.platform !== "linux" || process.arch !== "x64") return "";
  const hash = createHash("sha256").update(JSON.stringify([COMMON, UNITS]));
  for (const file of (await readdir(SOURCES)).sort())
    if (/\.(h|cpp)$/.test(file)) hash.update(await readFile(join(SOURCES, file)));
  const name = `linux-x64-${hash.digest("hex").slice(0, 12)}.node`;
  try {
    if (!existsSync(join(BUILD, name))) await link(name);
    return name;
  } catch (error) {
    const cause = error.code === "ENOENT" ? "There is no C++ compiler." : error.message;
    console.warn(`The native kernels were not built, so WebAssembly will do all the work. ${cause}`);
    return "";
  }
}

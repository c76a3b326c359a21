/**
 * Builds the package sparseflow-core in out/core, after the main build. It holds the two entry points that need no
 * native code. The few libraries that they use are bundled, because installed whole they would double its size.
 */
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { build } from "vite";
import configure from "../vite.config.js";
import { COMPACT } from "./embed-plugin.js";

const FOLDER = "out/core";
const main = JSON.parse(readFileSync("package.json", "utf8"));
const exports = { ...main.exports, "./node": undefined };

/** Copies a declaration file, and those that it imports. */
function copyTypes(file) {
  if (existsSync(join(FOLDER, file))) return;
  cpSync(file, join(FOLDER, file));
  for (const [, path] of readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]*)\.js"/g))
    copyTypes(join(dirname(file), `${path}.d.ts`));
}

rmSync(FOLDER, { recursive: true, force: true });
const config = configure({ mode: "production" });
const { lib, rolldownOptions } = config.build;
await build({
  ...config,
  configFile: false,
  build: {
    ...config.build,
    outDir: join(FOLDER, "dist"),
    license: { fileName: "THIRD-PARTY-LICENSES.md" },
    lib: { ...lib, entry: { index: lib.entry.index, pipelines: lib.entry.pipelines } },
    rolldownOptions: {
      ...rolldownOptions,
      external: [],
      // Short names for variables keep the package under 3 MB. Functions and classes keep theirs.
      output: { ...rolldownOptions.output, minify: { ...COMPACT, mangle: { keepNames: true } } },
      checks: { ...rolldownOptions.checks, ineffectiveDynamicImport: false },
    },
  },
});
for (const entry of [".", "./pipelines"]) copyTypes(exports[entry].types);
cpSync("LICENSE", join(FOLDER, "LICENSE"));
cpSync("assets/CREDITS.md", join(FOLDER, "CREDITS.md"));
cpSync("docs/core-package.md", join(FOLDER, "README.md"));

const { version, keywords, license, type, engines, optionalDependencies } = main;
const manifest = {
  name: "sparseflow-core",
  description: "The penalties, solvers and pipelines of sparseflow, with no native dependency",
  ...{ version, keywords, license, type, engines, exports },
  peerDependencies: { webgpu: optionalDependencies.webgpu },
  peerDependenciesMeta: { webgpu: { optional: true } },
};
writeFileSync(join(FOLDER, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);

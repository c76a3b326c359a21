/**
 * A Vitest plugin that compiles the sources once, into one plain module each, and has Node load those. Vitest's own
 * loader would evaluate them again for every test file, and it turns each use of an import into a getter, which
 * slows numerical loops. Watch mode keeps that loader, since it has to follow changes to the sources.
 */
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { build } from "vite";
import { embed } from "./embed-plugin.js";

const SOURCES = /^(bench|pipelines|src)[\\/]/;

/** The sources that the tests import, as paths from the root with the extension .js. */
function importedByTests() {
  const files = readdirSync("test", { recursive: true }).filter((name) => name.endsWith(".js"));
  const paths = files.flatMap((name) =>
    Array.from(readFileSync(join("test", name), "utf8").matchAll(/from "(\.\.\/[^"]*\.js)"/g), ([, path]) =>
      join("test", dirname(name), path),
    ),
  );
  return new Set(paths.filter((path) => SOURCES.test(path)));
}

async function compile(paths, { target, rolldownOptions }) {
  // Each run has its own folder, so that two can go on at once.
  mkdirSync(".cache", { recursive: true });
  const outDir = mkdtempSync(resolve(".cache/prebuilt-"));
  process.once("exit", () => rmSync(outDir, { recursive: true, force: true }));
  const entry = Object.fromEntries([...paths].map((path) => [path.slice(0, -3), path.replace(/js$/, "ts")]));
  const output = { preserveModules: true, preserveModulesRoot: ".", entryFileNames: "[name].js" };
  await build({
    configFile: false,
    logLevel: "warn",
    plugins: [embed()],
    build: {
      ...{ target, outDir, minify: false, sourcemap: true, lib: { entry, formats: ["es"] } },
      rolldownOptions: { ...rolldownOptions, output },
    },
  });
  return outDir;
}

export function prebuild() {
  let [paths, settings, folder] = [new Set()];
  return {
    name: "sparseflow-prebuild",
    enforce: "pre",
    config(config) {
      settings = { ...config.build };
      return { test: { server: { deps: { external: [/\/\.cache\/prebuilt-/] } } } };
    },
    configureVitest({ vitest }) {
      if (!vitest.config.watch) paths = importedByTests();
    },
    async resolveId(id, importer) {
      const path = importer && id.startsWith(".") && relative(".", join(dirname(importer), id));
      if (!paths.has(path)) return undefined;
      folder ??= compile(paths, settings);
      return join(await folder, path);
    },
  };
}

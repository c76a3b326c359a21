import { chmodSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { defineConfig } from "vite";
import { embed } from "./scripts/embed-plugin.js";
import { prebuild } from "./scripts/prebuild-plugin.js";

/** `npm link` marks the command as executable only once, and every build writes it anew. */
const executable = {
  name: "executable",
  writeBundle({ dir }, files) {
    if ("cli.js" in files) chmodSync(join(dir, "cli.js"), 0o755);
  },
};

const SETUP = "test/support/setup.js";
const SHADER_TESTS =
  "{benchmark,coding,denoise,engines,fit,gpu-noise,gpu-safety,gpu-sweeps,gpu-tiles,learned,learning,nonlocal}";
/** These open many devices or compile many kernels, which takes SwiftShader too long for `npm test`. */
const SLOW_TESTS = "test/slow/*.js";

/** What `vitest --mode <name>` runs in place of the whole suite. */
const MODES = {
  docs: { include: ["test/docs/examples.js"] },
  deno: { include: ["test/deno/checks.js"], testTimeout: 900_000 },
  formats: { include: ["test/formats/readers.js"] },
  package: { include: ["test/package/installs.js"], testTimeout: 900_000 },
  slow: { include: [SLOW_TESTS] },
  llvmpipe: {
    include: [`test/${SHADER_TESTS}.test.js`, SLOW_TESTS, "test/llvmpipe/*.js"],
    setupFiles: [SETUP, "test/support/llvmpipe.js"],
    // The CPU side of these tests runs on WebAssembly alone here, and on the native kernels in the main run.
    env: {
      EGL_PLATFORM: "surfaceless",
      LIBGL_ALWAYS_SOFTWARE: "1",
      VK_ICD_FILENAMES: "none",
      SPARSEFLOW_NATIVE: "off",
    },
  },
};

export default defineConfig(({ mode }) => ({
  plugins: [embed(), executable, prebuild()],
  logLevel: "warn",
  build: {
    target: "es2023",
    minify: false,
    lib: {
      entry: {
        index: "src/index.ts",
        pipelines: "pipelines/index.ts",
        node: "pipelines/node.ts",
        cli: "pipelines/cli/main.ts",
      },
      formats: ["es"],
    },
    rolldownOptions: {
      checks: { pluginTimings: false },
      external: (id) => !isAbsolute(id) && !/^(\.|\0|embedded:)/.test(id),
      output: { chunkFileNames: "chunks/[name]-[hash].js" },
    },
  },
  // Dawn is not safe in Vitest's thread pool.
  test: {
    pool: "forks",
    maxWorkers: "100%",
    isolate: false,
    setupFiles: [SETUP],
    include: ["test/**/*.test.js"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    ...MODES[mode],
  },
}));

import { isAbsolute } from "node:path";
import { defineConfig } from "vite";
import { embed } from "./scripts/embed-plugin.js";

export default defineConfig({
  plugins: [embed()],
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
    include: ["test/**/*.test.js"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

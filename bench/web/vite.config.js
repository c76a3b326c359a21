import { fileURLToPath } from "node:url";
import { defineConfig } from "vite";
import { embed } from "../../scripts/embed-plugin.js";

const rolldownOptions = { checks: { pluginTimings: false } };

export default defineConfig({
  root: fileURLToPath(new URL(".", import.meta.url)),
  plugins: [embed()],
  worker: { format: "es", plugins: () => [embed()], rolldownOptions },
  build: {
    target: "es2023",
    outDir: "../../out/web",
    emptyOutDir: true,
    chunkSizeWarningLimit: 1000,
    rolldownOptions,
  },
  preview: { host: "127.0.0.1" },
});

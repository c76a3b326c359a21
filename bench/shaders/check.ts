/** Fails if a hot kernel spills, takes too many registers, or launches too few workgroups. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openBackend } from "../../src/index.js";
import { shaderCompiler } from "./compiler.js";

const scratch = mkdtempSync(join(tmpdir(), "sparseflow-shaders-"));
const backend = await openBackend({ device: "cpu" });
try {
  let count = 0;
  for await (const { workload, measured, target, met } of shaderCompiler({ scratch, backend })) {
    count++;
    if (met) continue;
    console.error(`${workload}: ${measured}. The limit is ${target}.`);
    process.exitCode = 1;
  }
  console.log(`Checked ${count} jobs and kernels.`);
} finally {
  await backend.close();
  rmSync(scratch, { recursive: true });
}

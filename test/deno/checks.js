/**
 * The shaders in Deno, on Mesa's lavapipe. Deno compiles WGSL with naga, as Firefox does, and has f16, which Dawn's
 * software adapters lack.
 */
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sourcesOf, usualLaunches } from "../../bench/shaders/launches.js";
import { mean } from "../../src/core/numbers.js";
import { openBackend } from "../../src/index.js";

const DRIVERS = "/usr/share/vulkan/icd.d";

function inDeno(script, input) {
  const driver = readdirSync(DRIVERS).find((name) => name.startsWith("lvp"));
  const { LD_LIBRARY_PATH, SPARSEFLOW_F16, ...inherited } = process.env;
  const output = execFileSync(
    "npx",
    ["--yes", "deno@2.9.6", "run", "--allow-all", "--no-lock", "--unstable-webgpu", `test/deno/${script}`],
    {
      input: JSON.stringify(input),
      stdio: "pipe",
      env: { ...inherited, VK_ICD_FILENAMES: join(DRIVERS, driver) },
    },
  );
  return JSON.parse(output);
}

test("naga accepts every kernel of the usual jobs", async () => {
  const cpu = await openBackend({ device: "cpu" });
  const sources = sourcesOf([...(await usualLaunches(cpu)).values()].flat(), []);
  await cpu.close();
  expect(sources.length).toBeGreaterThan(100);
  expect(inDeno("compile.js", sources)).toEqual([]);
});

test("matching in f16 keeps the quality within 0.01 dB", () => {
  const cases = [
    { sigma: 25, gain: 1, offset: 0 },
    { sigma: 25, gain: 0.1, offset: 100 },
    { sigma: 25, gain: 500, offset: 0 },
    { sigma: 25, gain: 1, offset: 60_000 },
  ];
  for (const gaps of inDeno("f16-gaps.js", cases)) {
    expect(
      gaps.some((gap) => gap !== 0),
      "f16 was used",
    ).toBe(true);
    expect(Math.abs(mean(gaps))).toBeLessThan(0.01);
  }
});

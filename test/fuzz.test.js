/** Every reader of images, on damaged files, in a process whose memory and time are capped. */
import { expect, test } from "vitest";
import { runNode, scratch } from "./support/files.js";

test("a damaged file is read or refused on purpose, within the caps", async () => {
  const { FUZZ_ROUNDS = "16", FUZZ_SEED = "1" } = process.env;
  const { status, stdout, stderr } = await runNode([
    "--max-old-space-size=200",
    "test/support/fuzz.js",
    scratch()(),
    FUZZ_ROUNDS,
    FUZZ_SEED,
  ]);
  expect(status, stderr).toBe(0);
  const { read, refused, surprises, megabytes } = JSON.parse(stdout);
  expect(surprises).toEqual([]);
  expect(Math.min(read, refused)).toBeGreaterThan(100);
  expect(megabytes).toBeLessThan(500);
});

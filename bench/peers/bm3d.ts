/** Calls the IPOL BM3D program as a black box, where $BM3D (default bm3d) runs it. */
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { psnr } from "../../pipelines/index.js";
import { readImage, writeImage } from "../../pipelines/node.js";
import { mean } from "../../src/core/numbers.js";
import { measureProcess } from "../support/process.js";
import type { Score, Trial } from "../support/scoring.js";

const PROGRAM = process.env.BM3D ?? "bm3d";

/** On float files and all the cores, one image after another. Undefined if it is not installed. */
export async function scoreBm3d(
  scratch: string,
  trials: readonly Trial[],
  sigma: number,
): Promise<Score | undefined> {
  if (spawnSync(PROGRAM).error) return undefined;
  const [input, output] = ["noisy.tif", "bm3d.tif"].map((name) => join(scratch, name));
  const scores: number[] = [];
  let seconds = 0;
  for (const { clean, noisy } of trials) {
    await writeImage(input, noisy);
    seconds += measureProcess(PROGRAM, [input, String(sigma), output]).seconds;
    scores.push(psnr({ ...(await readImage(output)), range: 255 }, clean));
  }
  return { psnr: mean(scores), seconds };
}

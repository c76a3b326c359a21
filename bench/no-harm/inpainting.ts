/** `inpaint` beside biharmonic filling on five kinds of damage, with images that it was not tuned on. */
import { psnr } from "../../pipelines/index.js";
import { findMissing } from "../../pipelines/inpaint/damage.js";
import { inpaint } from "../../pipelines/inpaint/inpaint.js";
import { smoothFill } from "../../pipelines/inpaint/smooth-fill.js";
import { cropImage, type Image } from "../../src/core/image.js";
import { mean } from "../../src/core/numbers.js";
import { colourSpaceOf } from "../../src/transforms/colour.js";
import { hasSkimage, skimageInpaint } from "../peers/skimage.js";
import { loadSet } from "../support/data.js";
import type { Score } from "../support/scoring.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime } from "../support/timing.js";
import { DAMAGES, drawMask, erase } from "./damage.js";

const SETS = ["set12", "colour"];
/** Central crops, since the peer's direct solver is slow on whole images with most pixels missing. */
const SIDE = 256;

interface Filled {
  readonly result: ArrayLike<number>;
  readonly seconds: number;
}

/** Counts the processor time of all threads, as the peer's is. */
async function timed(fill: () => Promise<ArrayLike<number>>): Promise<Filled> {
  const start = process.cpuUsage();
  const result = await fill();
  const { user, system } = process.cpuUsage(start);
  return { result, seconds: (user + system) / 1e6 };
}

async function ownSmoothFill(image: Image, mask: Image): Promise<ArrayLike<number>> {
  const planes = smoothFill(image, colourSpaceOf(image), findMissing(image, mask));
  return Float64Array.from(image.data, (_, at) =>
    planes[at % planes.length].at(Math.floor(at / planes.length)),
  );
}

/** Both results are rounded to the clean image's integers. */
function scoreOf({ result, seconds }: Filled, clean: Image): Score {
  return {
    psnr: psnr({ ...clean, data: clean.data.map((_, at) => Math.round(result[at])) }, clean),
    seconds,
  };
}

function describe(scores: readonly Score[]): string {
  const seconds = scores.reduce((sum, score) => sum + score.seconds, 0);
  return `${mean(scores.map((score) => score.psnr)).toFixed(2)} dB in ${formatTime(seconds)}`;
}

export async function* inpaintingRows({ data, scratch, backend }: Context): AsyncIterable<Row> {
  const hasPeer = hasSkimage();
  const rival = hasPeer ? "scikit-image's biharmonic" : "our own smooth fill (no scikit-image)";
  for (const set of SETS) {
    const images = (await loadSet(data, set)).map((image) => cropImage(image, SIDE));
    for (const damage of DAMAGES) {
      const [ours, theirs]: Score[][] = [[], []];
      for (const [seed, clean] of images.entries()) {
        const mask = drawMask(damage, clean, seed);
        const damaged = erase(clean, mask);
        const smooth = hasPeer
          ? skimageInpaint(scratch, damaged, mask)
          : await timed(() => ownSmoothFill(damaged, mask));
        theirs.push(scoreOf(smooth, clean));
        ours.push(scoreOf(await timed(async () => (await inpaint(damaged, mask, { backend })).data), clean));
      }
      const margins = ours.map((score, i) => score.psnr - theirs[i].psnr);
      const wins = margins.filter((margin) => margin > 0).length;
      yield {
        workload: `inpaint, ${damage}, ${SIDE}² crops of ${set}`,
        measured:
          `${describe(ours)} of CPU; ${rival} ${describe(theirs)}; ahead on ${wins} of ${margins.length}, ` +
          `by ${mean(margins).toFixed(2)} dB on average and ${Math.min(...margins).toFixed(2)} at least`,
        target: "ahead on every image",
        met: wins === margins.length,
      };
    }
  }
}

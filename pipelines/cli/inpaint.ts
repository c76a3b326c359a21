/** `sparseflow inpaint` */
import type { Command } from "commander";
import { openBackend } from "../../src/backend/backend.js";
import { readDictionary } from "../../src/io/dictionaries.js";
import { MAX_PIXELS, readImage } from "../../src/io/images/read.js";
import { writeImage } from "../../src/io/images/write.js";
import { formatOfName } from "../../src/io/volumes/formats.js";
import { PENALTY_NAMES } from "../../src/penalties/catalogue.js";
import { checkComparable, psnr } from "../denoise/metrics.js";
import { checkOutputs } from "../files/outputs.js";
import { inpaint } from "../inpaint/inpaint.js";
import type { InpaintOptions } from "../inpaint/options.js";
import { type CommonFlags, choice, parseCount, parseNumber, withCommonOptions } from "./options.js";
import { describeDevice, Reporter } from "./reporter.js";

type Flags = CommonFlags &
  Omit<InpaintOptions, "dictionary"> & {
    mask?: string;
    output: string;
    dictionary?: string;
    reference?: string;
    overwrite?: boolean;
    maxPixels: number;
  };

const EXAMPLES = `
It suits scratches, text, scattered pixels and small holes. The middle of a wide hole comes out smooth.
With no --mask, the fully transparent pixels are filled. A filled pixel that was fully transparent becomes opaque.

Examples:
  sparseflow inpaint scratched.png --mask scratches.png -o mended.png
  sparseflow inpaint erased.png -o mended.png
  sparseflow inpaint sparse.png --mask missing.png --dictionary tree.npz -o full.png`;

async function run(input: string, flags: Flags): Promise<void> {
  const start = performance.now();
  const { output, maxPixels } = flags;
  const reporter = new Reporter(flags);
  const onWarning = reporter.warn;
  formatOfName(output);
  const inputs = [input, flags.mask, flags.dictionary, flags.reference].filter((path) => path !== undefined);
  checkOutputs([{ path: output, source: input }], inputs, flags.overwrite ?? false);
  const photo = await readImage(input, { maxPixels, allowsMissing: true });
  const mask = flags.mask === undefined ? undefined : await readImage(flags.mask, { maxPixels });
  const reference =
    flags.reference === undefined ? undefined : await readImage(flags.reference, { maxPixels });
  if (reference) checkComparable(photo, reference);
  const dictionary =
    flags.dictionary === undefined ? undefined : await readDictionary(flags.dictionary, { onWarning });
  const backend = await openBackend({ ...flags, onWarning });
  const { missing, ...mended } = await reporter
    .withProgress("Inpainting", (onProgress) =>
      inpaint(photo, mask, { ...flags, dictionary, backend, onProgress }),
    )
    .finally(() => backend.close());
  if (missing === 0)
    onWarning(`${flags.mask} marks no pixel as missing. White is missing and black is known.`);
  await writeImage(output, { ...mended, metadata: photo.metadata }, { onWarning });

  const seconds = (performance.now() - start) / 1000;
  const score = reference && psnr(mended, reference);
  const share = ((100 * missing) / (photo.width * photo.height)).toFixed(1);
  reporter.result({ output, missing, psnr: score, device: backend.device, seconds }, [
    `${input} → ${output}: filled ${missing} ${mask ? "" : "transparent "}pixels (${share}%) in ${seconds.toFixed(2)} s on the ${describeDevice(backend.device)}.`,
    ...(score === undefined ? [] : [`PSNR ${score.toFixed(2)} dB.`]),
  ]);
}

export function addInpaint(program: Command): void {
  const command = program
    .command("inpaint")
    .description("fill in the missing pixels of an image")
    .argument("<image>", "the image to repair")
    .optionsGroup("Files:")
    .option(
      "--mask <file>",
      "an image of the same size, white where a pixel is missing (default: the transparent pixels)",
    )
    .requiredOption("-o, --output <file>", "the file to write, whose extension gives the format")
    .option("--reference <clean>", "report the PSNR against this image")
    .option("--overwrite", "overwrite the output if it exists")
    .option("--max-pixels <n>", "refuse images with more pixels than this", parseCount, MAX_PIXELS)
    .optionsGroup("The dictionary method, which any of these selects:")
    .option("--dictionary <file>", "an .npz dictionary, or a matrix of atoms (default: the built-in one)")
    .addOption(
      choice(
        "--penalty <name>",
        "the penalty on the codes (default: the dictionary's, or l1)",
        PENALTY_NAMES,
      ),
    )
    .option(
      "--lambda <l>",
      "the weight of the penalty, for patches scaled to length 1 (default: tuned)",
      parseNumber,
    )
    .option("--stride <n>", "the step between patches in pixels (default: 2)", parseCount);
  withCommonOptions(command).addHelpText("after", EXAMPLES).action(run);
}

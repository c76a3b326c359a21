/** `sparseflow denoise` */
import type { Command } from "commander";
import { openBackend } from "../../src/backend/backend.js";
import { mean } from "../../src/core/numbers.js";
import { describeSizes } from "../../src/core/volume.js";
import { MAX_PIXELS } from "../../src/io/images/read.js";
import { IMAGE_EXTENSIONS } from "../../src/io/volumes/formats.js";
import { PENALTY_NAMES } from "../../src/penalties/catalogue.js";
import { WAVELETS } from "../../src/transforms/wavelet.js";
import { describeNoise } from "../denoise/findings.js";
import { NOISES } from "../denoise/noise-options.js";
import { METHODS, QUALITIES } from "../denoise/settings.js";
import type { FileResult } from "../files/denoise-file.js";
import { denoiseFiles } from "../files/denoise-files.js";
import type { FilesOptions } from "../files/job.js";
import { withInterrupt } from "./interrupt.js";
import {
  AXES_HELP,
  type CommonFlags,
  choice,
  parseCount,
  parseNumber,
  parseSigned,
  withCommonOptions,
  withMemoryOption,
} from "./options.js";
import { optionalQueueUrlOf, QUEUE_VARIABLE, type QueueFlag } from "./queue-url.js";
import { describeDevice, Reporter } from "./reporter.js";

type Level = Pick<FilesOptions, "sigma" | "sigmaShare">;
type Flags = CommonFlags & Omit<FilesOptions, "sigma" | "queue"> & { sigma?: Level; queue?: QueueFlag };

const EXAMPLES = `
Examples:
  sparseflow denoise photos/ -o clean/
  sparseflow denoise photos/ -o clean/ --quality best --report report.html
  sparseflow denoise /shared/photos -o /shared/clean --queue redis://hub:6379
  sparseflow denoise night.jpg -o night.png --compare before-after.png
  sparseflow denoise "scans/**/*.tif" -o clean/ --sigma 2%
  sparseflow denoise cells.tif -o clean.tif --gain 2.2 --offset 100 --float --residual removed.tif
  sparseflow denoise cells.ome.tif -o clean.ome.tif
  sparseflow denoise volume.npy -o clean.npy --axes ZYX
  sparseflow denoise noisy.npy -o out.npy --sigma 25 --reference clean.png --json
  sparseflow denoise noisy.png -o out.png --method wavelet --penalty tree-l2 --spins 16

If you run the same command on a folder again, it does only what is missing or has changed.
The exit status is 0 on success, 1 if some inputs failed, and 2 for wrong usage or no usable input.`;

function parseLevel(text: string): Level {
  return text.endsWith("%")
    ? { sigmaShare: parseNumber(text.slice(0, -1)) / 100 }
    : { sigma: parseNumber(text) };
}

function describeFile(file: FileResult, estimated: boolean): string {
  const { input, output, width, height, sizes, sigma, noise, channelNoise, seconds, noisyPsnr, psnr, ssim } =
    file;
  const facts = [
    sizes
      ? describeSizes({
          sizes,
          isRgb: !channelNoise && sizes.C >= 3,
          alpha: !channelNoise && sizes.C % 2 === 0 ? [sizes.C - 1] : [],
        })
      : `${width}×${height}`,
    `${noise ? (channelNoise ?? [noise]).map(describeNoise).join("; ") : `σ ${Number(sigma.toPrecision(3))}`}${estimated ? " (estimated)" : ""}`,
    `${seconds.toFixed(2)} s`,
  ];
  if (psnr !== undefined)
    facts.push(`PSNR ${noisyPsnr?.toFixed(2)} → ${psnr.toFixed(2)} dB`, `SSIM ${ssim?.toFixed(4)}`);
  return `${input} → ${output}: ${facts.join(", ")}`;
}

async function run(inputs: string[], flags: Flags): Promise<void> {
  const start = performance.now();
  const reporter = new Reporter(flags);
  const onWarning = reporter.warn;
  const queue = optionalQueueUrlOf(flags.queue);
  const backend = queue === undefined ? await openBackend({ ...flags, onWarning }) : undefined;
  const failures: string[] = [];
  let done = 0;
  const onFile: FilesOptions["onFile"] = (outcome) =>
    void ("error" in outcome ? failures.push(outcome.error) : done++);
  const options = { ...flags, sigma: undefined, ...flags.sigma, queue, backend, onWarning, onFile };
  const { files, failed, pending } = await withInterrupt(
    (signal) =>
      reporter.withProgress("Denoising", (onProgress) =>
        denoiseFiles(inputs, { ...options, signal, onProgress }),
      ),
    () =>
      `Stopped with ${done} done. ${backend ? "Run the same command to go on" : "The workers go on; run the same command to attach again"}.`,
  )
    .catch((error) => {
      for (const failure of failures) reporter.error(failure);
      throw error;
    })
    .finally(() => backend?.close());

  const seconds = (performance.now() - start) / 1000;
  const meanOf = (key: "psnr" | "ssim"): number => mean(files.map((file) => file[key] as number));
  const scores =
    flags.reference && files.length > 0 ? { psnr: meanOf("psnr"), ssim: meanOf("ssim") } : undefined;
  const fresh = files.filter(({ skipped }) => !skipped);
  const before = fresh.length < files.length ? ` ${files.length - fresh.length} were done already.` : "";
  const summary = flags.detach
    ? `Submitted ${pending} files.${before} Run the same command without --detach to attach.`
    : `Denoised ${fresh.length} of ${files.length + failed.length} in ${seconds.toFixed(2)} s on the ${backend ? describeDevice(backend.device) : "queue"}.${before}`;
  reporter.result(
    { device: backend?.device, seconds, ...scores, files, failed, ...(flags.detach && { pending }) },
    [
      ...fresh.map((file) => describeFile(file, flags.sigma === undefined)),
      ...(scores && files.length > 1
        ? [`Mean PSNR ${scores.psnr.toFixed(2)} dB, SSIM ${scores.ssim.toFixed(4)}.`]
        : []),
      ...(files.length + pending > 0 ? [summary] : []),
    ],
  );
  reporter.failures(failed, files.length);
}

export function addDenoise(program: Command): void {
  const command = program
    .command("denoise")
    .description("remove noise from images, stacks and videos")
    .argument("<inputs...>", "image files, folders or globs")
    .optionsGroup("Files:")
    .requiredOption("-o, --output <path>", "the file to write, whose extension gives the format, or a folder")
    .addOption(
      choice(
        "--format <extension>",
        "the format of the files in an output folder (default: that of each input)",
        IMAGE_EXTENSIONS,
      ),
    )
    .option("--float", "write float32 samples, with no rounding; the files in a folder become .tif")
    .option("--overwrite", "overwrite existing files, even those that sparseflow did not create")
    .option("--report <file>", "write a report of the job, as a .csv or .html file")
    .option("--reference <clean>", "report PSNR and SSIM against a clean image, or a folder of them")
    .option("--compare <file>", "write the input and the result side by side, to a file or a folder")
    .option("--residual <file>", "write the input minus the result, to a file or a folder")
    .option(
      "--range <white>",
      "the value of white in float files (default: 1, 255 or 65535, guessed from the brightest pixel)",
      parseNumber,
    )
    .option(
      "--max-pixels <n>",
      `refuse planes with more pixels than this (default: ${MAX_PIXELS} for formats that are read whole)`,
      parseCount,
    )
    .option("--axes <letters>", AXES_HELP)
    .optionsGroup("Noise:")
    .addOption(
      choice("--noise <kind>", "the kind of noise (default: auto, which detects it in each image)", NOISES),
    )
    .option(
      "--sigma <n>",
      "the standard deviation of the noise, in the file's units or as a percentage such as 5% (default: estimated)",
      parseLevel,
    )
    .option(
      "--gain <n>",
      "for photon noise, what one photon adds to a sample (default: estimated)",
      parseNumber,
    )
    .option(
      "--offset <n>",
      "for photon noise, the mean sample with no light (default: estimated)",
      parseSigned,
    )
    .optionsGroup("Denoising:")
    .option("--separately", "treat each slice or frame as an image of its own")
    .option(
      "--strength <s>",
      "multiply the noise level by this; a larger value smooths more (default: 1)",
      parseNumber,
    )
    .option("--luma <s>", "the strength for brightness; 0 leaves it as it was (default: 1)", parseNumber)
    .option("--chroma <s>", "the strength for colour; 0 leaves it as it was (default: 1)", parseNumber)
    .addOption(
      choice("--quality <preset>", "a preset that trades speed for quality (default: balanced)", QUALITIES),
    )
    .addOption(
      choice(
        "--method <method>",
        "nonlocal is the default, learned runs a trained model, and the others are the papers' methods",
        METHODS,
      ),
    )
    .addOption(
      choice(
        "--penalty <name>",
        "the penalty that shrinks the coefficients (default: tree-l0 for dct, tree-l2 for wavelet, l0 for a flat dictionary)",
        PENALTY_NAMES,
      ),
    )
    .option(
      "--dictionary <file>",
      "an .npz dictionary or a matrix of atoms, or self to learn one from each image (default: the built-in one)",
    )
    .option(
      "--model <file>",
      "a model from learn --for denoising, for the learned method or --quality best (default: the built-in one)",
    )
    .option("--lambda <l>", "the weight of the penalty (default: tuned for the noise level)", parseNumber)
    .addOption(choice("--wavelet <name>", "the wavelet of the wavelet method (default: db3)", WAVELETS))
    .option(
      "--spins <n>",
      "average the wavelet method over this many shifts of the image, up to 1024 (default: 1)",
      parseCount,
    )
    .option("--patch <n>", "the side of a patch in pixels, from 4 to 16 (default: 8)", parseCount)
    .option(
      "--stride <n>",
      "the step between patches in pixels (default: 1, or 3 in the fast preset)",
      parseCount,
    );
  withMemoryOption(withCommonOptions(command))
    .option(
      "--queue [url]",
      `send the job to the workers of this Redis server (with no URL, it is read from ${QUEUE_VARIABLE})`,
    )
    .option("--detach", "with --queue, return as soon as the files are submitted")
    .addHelpText("after", EXAMPLES)
    .action(run);
}

/** Describes a denoising job as a CSV table, or as one HTML page that needs no other file. */
import { existsSync } from "node:fs";
import { InputError } from "../../src/core/errors.js";
import { extensionOf, readHead, writeAtomically } from "../../src/io/files.js";

import { png } from "../../src/io/images/sharp-codecs.js";
import { formatText } from "../../src/io/matrices/write.js";
import { withVolume } from "../../src/io/volumes/open.js";
import { escapeMarkup, htmlPage, htmlTable, PAGE_START } from "../charts/html.js";
import { describeNoise } from "../denoise/findings.js";
import { sideBySide } from "../denoise/side-by-side.js";
import type { FileResult } from "./denoise-file.js";
import type { FilesResult } from "./job.js";
import type { LoadedRecipe } from "./recipe.js";
import { inRange } from "./volumes/noisy.js";
import { glimpseOf } from "./volumes/review.js";

/** Every version of the table starts with these. */
const FIRST_COLUMNS = [
  "input",
  "output",
  "status",
  "width",
  "height",
  "sigma",
  "seconds",
  "noisyPsnr",
  "psnr",
  "ssim",
  "error",
] as const;
const COLUMNS = [...FIRST_COLUMNS, "noise", "gain", "offset", "readNoise", "impulses", "mostSigma"] as const;
const CROP = 160;
/** More would make the page too large to open. They are spread evenly over the job. */
const MOST_CROPS = 100;

/** Returns whether the file is an earlier report, which may be replaced. */
export async function checkReport(path: string): Promise<boolean> {
  if (!["csv", "html", "htm"].includes(extensionOf(path)))
    throw new InputError(`The report ${path} must end in .csv or .html.`);
  const head = existsSync(path) ? (await readHead(path).catch(() => "")).toString() : "";
  return head.startsWith(FIRST_COLUMNS.join()) || head.startsWith(PAGE_START);
}

function* csvLines({ files, failed }: FilesResult): Generator<string> {
  yield `${COLUMNS.join()}\n`;
  const rows: Partial<Record<(typeof COLUMNS)[number], string | number>>[] = [
    ...files.map((file) => ({
      ...file.noise,
      ...file,
      noise: file.noise?.kind,
      status: file.skipped ? "done before" : "done",
    })),
    ...failed.map((failure) => ({ ...failure, status: "failed" })),
  ];
  for (const row of rows)
    yield `${formatText(
      COLUMNS.map((column) => row[column] ?? ""),
      ",",
    )}\n`;
}

async function cropsOf({ input, output }: FileResult, recipe: LoadedRecipe): Promise<string> {
  const { axes, maxPixels } = recipe;
  const crops = [];
  for (const path of [input, output])
    crops.push(
      await withVolume(path, { axes, maxPixels }, (source) => glimpseOf(inRange(source, recipe), CROP)),
    );
  const bytes = Buffer.concat(await png.encode(sideBySide(crops), "png"));
  return `<img alt="Before and after" src="data:image/png;base64,${bytes.toString("base64")}">`;
}

async function htmlOf({ files, failed }: FilesResult, recipe: LoadedRecipe): Promise<string> {
  const every = Math.ceil(files.length / MOST_CROPS);
  const hasScores = files.some(({ psnr }) => psnr !== undefined);
  const rows: string[][] = [];
  for (const [i, file] of files.entries()) {
    const { input, output, width, height, sigma, noise, seconds, noisyPsnr, psnr } = file;
    const cells = [
      input,
      output,
      `${width}×${height}`,
      sigma.toPrecision(3),
      noise ? describeNoise(noise) : "",
      seconds.toFixed(2),
      ...(hasScores ? [`${noisyPsnr?.toFixed(2)} → ${psnr?.toFixed(2)}`] : []),
    ];
    rows.push([
      ...cells.map(escapeMarkup),
      i % every === 0 ? await cropsOf(file, recipe).catch(() => "") : "",
    ]);
  }
  const settings = Object.entries(files[0]?.settings ?? {}).flatMap(([name, value]) =>
    name === "lambda" ? [] : `${name} ${value}`,
  );
  return htmlPage("Denoising report", [
    `<p>${files.length} done and ${failed.length} failed. ${escapeMarkup(settings.join(", "))}</p>`,
    ...(failed.length > 0
      ? [
          "<h2>Failures</h2>",
          htmlTable(
            ["Input", "Cause"],
            failed.map(({ input, error }) => [input, error].map(escapeMarkup)),
          ),
        ]
      : []),
    "<h2>Files</h2>",
    htmlTable(
      [
        "Input",
        "Output",
        "Size",
        "Noise σ",
        "Noise model",
        "Seconds",
        ...(hasScores ? ["PSNR, dB"] : []),
        "The centre, before and after",
      ],
      rows,
    ),
  ]);
}

export async function writeReport(path: string, result: FilesResult, recipe: LoadedRecipe): Promise<void> {
  await writeAtomically(
    path,
    extensionOf(path) === "csv" ? csvLines(result) : [await htmlOf(result, recipe)],
  );
}

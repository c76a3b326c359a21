/** The jobs on a queue. They hold absolute paths and settings, never pixels. Every version must stay readable. */
import { isAbsolute } from "node:path";
import * as v from "valibot";
import { InputError } from "../../../src/core/errors.js";
import { PENALTY_NAMES } from "../../../src/penalties/catalogue.js";
import { WAVELETS } from "../../../src/transforms/wavelet.js";
import { NOISES } from "../../denoise/noise-options.js";
import { METHODS, QUALITIES } from "../../denoise/settings.js";
import type { JobKind } from "./connection.js";

export const JOB_VERSION = 1;

const path = v.pipe(
  v.string(),
  v.check((text) => isAbsolute(text) && !text.includes("\0"), "It must be an absolute path"),
);
const number = v.optional(v.pipe(v.number(), v.finite(), v.minValue(0)));
const flag = v.optional(v.boolean());

const SCHEMAS = {
  denoise: v.strictObject({
    version: v.literal(JOB_VERSION),
    task: v.strictObject({
      input: path,
      output: path,
      reference: v.optional(path),
      compare: v.optional(path),
      residual: v.optional(path),
    }),
    /** The output folder, which holds the job's records. */
    folder: path,
    overwrite: flag,
    /** With this, the job is one chunk of a large file. */
    chunk: v.optional(v.pipe(v.number(), v.integer(), v.minValue(0))),
    recipe: v.strictObject({
      quality: v.optional(v.picklist(QUALITIES)),
      method: v.optional(v.picklist(METHODS)),
      penalty: v.optional(v.picklist(PENALTY_NAMES)),
      wavelet: v.optional(v.picklist(WAVELETS)),
      dictionary: v.optional(v.union([v.literal("self"), path])),
      model: v.optional(path),
      noise: v.optional(v.picklist(NOISES)),
      offset: v.optional(v.pipe(v.number(), v.finite())),
      float: flag,
      axes: v.optional(v.string()),
      separately: flag,
      ...v.entriesFromList(["gain", "luma", "chroma"], number),
      ...v.entriesFromList(
        ["lambda", "spins", "patch", "stride", "sigma", "sigmaShare", "strength", "range", "maxPixels"],
        number,
      ),
    }),
  }),
  code: v.strictObject({
    version: v.literal(JOB_VERSION),
    /** .npz files: the round's dictionary, the shard's `data` and any `start`, and where its results go. */
    dictionary: path,
    shard: path,
    result: path,
    coding: v.strictObject({ tolerance: number, maxIterations: number, length: v.number(), warm: flag }),
    wants: v.strictObject({ codes: flag, estimates: flag, statistics: flag }),
  }),
};

export type JobData<Kind extends JobKind> = v.InferOutput<(typeof SCHEMAS)[Kind]>;

export function parseJob<Kind extends JobKind>(kind: Kind, data: unknown): JobData<Kind> {
  const { version } = Object(data);
  if (version !== JOB_VERSION)
    throw new InputError(
      `The job is of version ${JSON.stringify(version)}, and this worker knows only version ${JOB_VERSION}. Upgrade sparseflow on the worker.`,
    );
  const { issues, output } = v.safeParse(SCHEMAS[kind], data);
  if (issues)
    throw new InputError(`The job's ${v.getDotPath(issues[0])} is not valid: ${issues[0].message}.`);
  return output as JobData<Kind>;
}

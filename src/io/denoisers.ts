/** Trained denoisers and their checkpoints as .npz files. Every version that was ever written must stay readable. */
import { checkFinite } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { numberToHalf } from "../core/half.js";
import { maxAbs } from "../core/numbers.js";
import { checkDenoiser, constrain, type Denoiser } from "../learning/denoiser.js";
import type { Training } from "../learning/training.js";
import { extensionOf, readWith } from "./files.js";
import { decodeNpy, type NpyArray } from "./npy.js";
import { unpackNpz, writeNpz } from "./npz.js";
import { parseJson } from "./structures/json.js";

const FORMAT = "sparseflow-denoiser";
const VERSION = 1;
const META = "meta.json";
const LARGEST_HALF = 65504;
/** The largest checkpoint that the limits on a model allow is smaller. */
const MOST_BYTES = 2 ** 29;

interface Contents {
  readonly meta: Record<string, unknown>;
  readonly denoiser: Denoiser;
  readonly memory: Float32Array | undefined;
}

function metaOf(bytes: Buffer): Record<string, unknown> {
  const text = unpackNpz(bytes, (name) => name === META, MOST_BYTES).get(META);
  return text ? Object(parseJson(text.toString())) : {};
}

function decode(bytes: Buffer): Contents {
  const meta = metaOf(bytes);
  if (meta.format !== FORMAT)
    throw new InputError('it is not a trained denoiser. "sparseflow learn --for denoising" writes those');
  if (meta.version !== VERSION)
    throw new InputError(
      `it is a denoiser of version ${JSON.stringify(meta.version)}, and this sparseflow knows only version ${VERSION}. Upgrade sparseflow`,
    );
  const files = unpackNpz(bytes, (name) => name === "weights.npy" || name === "memory.npy", MOST_BYTES);
  const [weights, memory] = ["weights.npy", "memory.npy"].map((name) => {
    const npy = files.get(name);
    return npy && new Float32Array(decodeNpy(npy).data);
  });
  if (!weights) throw new InputError("it has no array named weights");
  if (memory) checkFinite("The checkpoint's memory", memory);
  const { channels, groups, steps } = meta;
  return { meta, memory, denoiser: checkDenoiser({ channels, groups, steps, weights } as Denoiser) };
}

export function checkDenoiserName(path: string): void {
  if (extensionOf(path) !== "npz") throw new InputError(`The model ${path} must end in .npz.`);
}

export async function holdsDenoiser(path: string): Promise<boolean> {
  return extensionOf(path) === "npz" && readWith(path, (bytes) => metaOf(bytes).format === FORMAT);
}

/** Reads a model for `denoise`. The checkpoint of an unfinished training serves as one too. */
export function readDenoiser(path: string): Promise<Denoiser> {
  return readWith(path, (bytes) => constrain(decode(bytes).denoiser));
}

export function readTraining(path: string): Promise<Training> {
  return readWith(path, (bytes) => {
    const { meta, denoiser, memory } = decode(bytes);
    const { iteration, curve, frozen, usualLength, run } = meta;
    return { denoiser, memory, iteration, curve, frozen, usualLength, run } as Training;
  });
}

function write(
  path: string,
  denoiser: Denoiser,
  arrays: Record<string, NpyArray>,
  facts = {},
): Promise<void> {
  checkDenoiserName(path);
  const { channels, groups, steps } = denoiser;
  const meta = { format: FORMAT, version: VERSION, channels, groups, steps, ...facts };
  return writeNpz(path, arrays, { [META]: JSON.stringify(meta) });
}

const vector = (data: NpyArray["data"]): NpyArray => ({ shape: [data.length], data });

/** Writes an .npz that NumPy opens, with the weights as 16-bit floats. It replaces any file at `path` in one step. */
export async function writeDenoiser(path: string, denoiser: Denoiser): Promise<void> {
  const { weights } = checkDenoiser(denoiser);
  const stored =
    maxAbs(weights) > LARGEST_HALF
      ? vector(weights)
      : { ...vector(Uint16Array.from(weights, numberToHalf)), holdsHalves: true };
  await write(path, denoiser, { weights: stored });
}

/** @internal */
export function writeTraining(path: string, { denoiser, memory, ...facts }: Training): Promise<void> {
  return write(path, denoiser, { weights: vector(denoiser.weights), memory: vector(memory) }, facts);
}

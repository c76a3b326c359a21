/**
 * Fills in missing pixels: each patch is coded on its known pixels, and its estimate gives the others, as in
 * Jenatton et al. 2011, section 5.4.
 */
import { type Backend, withBackend } from "../../src/backend/backend.js";
import { checkInteger, checkNonNegative } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import {
  checkImage,
  checkImageShape,
  colourChannels,
  describeShape,
  type Image,
  sampleTypeOf,
} from "../../src/core/image.js";
import { type DictionaryLike, type PenaltyChoice, toDictionary } from "../../src/learning/dictionary.js";
import { colourSpaceOf } from "../../src/transforms/colour.js";
import { readWindow, writeWindow } from "../../src/transforms/windows.js";
import type { Watch } from "../denoise/stream.js";
import { builtInDictionary } from "../learn/built-in.js";
import { openCoder } from "../learn/coder.js";
import { specOf } from "../learn/encode.js";
import { noiseLambda } from "../learn/noise-lambda.js";
import { atomsInPlanes } from "../learn/preprocess.js";
import { fill } from "./fill.js";

/** The options of {@link inpaint}. */
export interface InpaintOptions extends Pick<PenaltyChoice, "penalty">, Watch {
  /** Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /** The default is the built-in one. */
  dictionary?: DictionaryLike;
  /** For patches whose known pixels are centred and scaled to length 1. */
  lambda?: number;
  /** The step between patches. The default is 2. */
  stride?: number;
}

/** An image with its missing pixels filled. */
export interface Inpainted extends Image {
  /** The number of pixels that were filled. */
  readonly missing: number;
}

/** The default λ, as a share of the one that codes noise of level 1 as 0. Tuned on bsd-train and cc0. */
const SHARE = 0.01;
const LIMITS = { tolerance: 0.1, maxIterations: 60 };

/** 1 where a pixel is known, which is where the mask is dark or transparent. */
function knownOf(mask: Image, image: Image): Image {
  checkImage(mask);
  const { width, height, channels, data } = mask;
  if (width !== image.width || height !== image.height)
    throw new InputError(
      `The mask is ${describeShape(mask)}, but the image is ${describeShape(image)}. Give a mask of the same size.`,
    );
  const colours = colourChannels(mask);
  const levels = new Float32Array(width * height).map((_, i) => {
    const level = Math.max(
      data[i * channels],
      data[i * channels + (colours >> 1)],
      data[i * channels + colours - 1],
    );
    return channels > colours ? level * data[i * channels + colours] : level;
  });
  const top = levels.reduce((most, level) => Math.max(most, level), 0);
  return { width, height, channels: 1, data: levels.map((level) => Number(level <= top / 2)) };
}

/** Copies the colours of the missing pixels from `source`, which holds one pixel or all of them. */
function replaceMissing(image: Image, known: Image, source: ArrayLike<number>): void {
  const { channels, data } = image;
  for (let i = 0; i < known.data.length; i++)
    for (let c = 0; c < colourChannels(image) && !known.data[i]; c++)
      data[i * channels + c] = source[(i * channels + c) % source.length];
}

/** Fills the pixels that are white in the mask, whose values may be anything. The others and alpha stay exactly. */
export async function inpaint(damaged: Image, mask: Image, options: InpaintOptions = {}): Promise<Inpainted> {
  const { width, height, channels, range } = damaged;
  checkImageShape(damaged);
  const known = knownOf(mask, damaged);
  const first = known.data.indexOf(1);
  if (first < 0)
    throw new InputError("The mask marks every pixel as missing. White is missing and black is known.");
  const missing = known.data.filter((flag) => flag === 0).length;
  const image = {
    missing,
    width,
    height,
    channels,
    data: new (sampleTypeOf(damaged.data))(damaged.data.length),
    ...(range && { range }),
  };
  image.data.set(damaged.data);
  // With a known pixel in the holes, constant and equal channels are found as they are.
  replaceMissing(image, known, damaged.data.subarray(first * channels, (first + 1) * channels));
  checkImage(image);
  const dictionary = options.dictionary ? toDictionary(options.dictionary) : await builtInDictionary();
  const spec = specOf(dictionary, options, dictionary.penalty?.endsWith("l0") ? "l1" : undefined);
  const stride = checkInteger("stride", options.stride ?? 2, 1);
  if (options.lambda !== undefined) checkNonNegative("lambda", options.lambda);
  const space = colourSpaceOf(image);
  if (space.forward.length === 0 || missing === 0) return image;

  return withBackend(options.backend, async (backend) => {
    const { side, channels: together, ...atoms } = await atomsInPlanes(backend.engine, dictionary, space);
    const lambda = options.lambda ?? (await noiseLambda(backend.engine, atoms, spec, SHARE));
    const coder = await openCoder(backend, atoms, { ...LIMITS, spec, lambda, masked: true, length: 1 });
    const window = { left: 0, top: 0, width: Math.max(side, width), height: Math.max(side, height) };
    const [flags, ...planes] = [0, ...space.forward].map(
      () => new Float32Array(window.width * window.height),
    );
    readWindow(known, { forward: [[1]], inverse: [[1]], centres: [0] }, window, [flags]);
    readWindow(image, space, window, planes);
    // Patches must overlap, or the filling could not pass from one to the next.
    await fill(
      coder,
      together,
      { width: window.width, side, planes, known: flags },
      Math.min(stride, side - 1),
      options,
    );
    const filled = { ...image, data: image.data.slice() };
    writeWindow(filled, space, planes, window, { left: 0, top: 0, width, height });
    replaceMissing(image, known, filled.data);
    return image;
  });
}

/**
 * The dictionary method: each patch is coded on its known pixels, and its estimate gives the others, as in
 * Jenatton et al. 2011, section 5.4.
 */

import { checkInteger, checkNonNegative } from "../../src/core/checks.js";
import { toDictionary } from "../../src/learning/dictionary.js";
import { declarationOf } from "../../src/penalties/catalogue.js";
import { readWindow, writeWindow } from "../../src/transforms/windows.js";
import { builtInDictionary } from "../learn/built-in.js";
import { openCoder } from "../learn/coder.js";
import { specOf } from "../learn/encode.js";
import { noiseLambda } from "../learn/noise-lambda.js";
import { atomsInPlanes } from "../learn/preprocess.js";
import type { Method } from "./damage.js";
import { fillInRounds } from "./dictionary-rounds.js";
import type { InpaintOptions } from "./options.js";

/** The default λ, as a share of the one that codes noise of level 1 as 0. Tuned on bsd-train and cc0. */
const SHARE = 0.01;
const LIMITS = { tolerance: 0.1, maxIterations: 60 };

export function asksForDictionary({ dictionary, penalty, lambda, stride }: InpaintOptions): boolean {
  return [dictionary, penalty, lambda, stride].some((option) => option !== undefined);
}

/** Checks the options at once, even if there turns out to be nothing to fill. */
export async function dictionaryMethod(options: InpaintOptions): Promise<Method> {
  const dictionary = options.dictionary ? toDictionary(options.dictionary) : await builtInDictionary();
  const counts = dictionary.penalty && !declarationOf(dictionary.penalty).convex;
  const spec = specOf(dictionary, options, counts ? "l1" : undefined);
  const stride = checkInteger("stride", options.stride ?? 2, 1);
  if (options.lambda !== undefined) checkNonNegative("lambda", options.lambda);

  return async (backend, image, space, missing) => {
    const { width, height } = image;
    const { side, channels: together, ...atoms } = await atomsInPlanes(backend.engine, dictionary, space);
    const lambda = options.lambda ?? (await noiseLambda(backend.engine, atoms, spec, SHARE));
    const coder = await openCoder(backend, atoms, {
      ...LIMITS,
      spec,
      lambda,
      masked: true,
      length: 1,
      solver: "fista",
    });
    const window = { left: 0, top: 0, width: Math.max(side, width), height: Math.max(side, height) };
    const [flags, ...planes] = [0, ...space.forward].map(
      () => new Float32Array(window.width * window.height),
    );
    const known = { width, height, channels: 1, data: new Uint8Array(width * height).fill(1) };
    for (const pixel of missing.pixels) known.data[pixel] = 0;
    readWindow(known, { forward: [[1]], inverse: [[1]], centres: [0] }, window, [flags]);
    readWindow(image, space, window, planes);
    // Patches must overlap, or the filling could not pass from one to the next.
    await fillInRounds(
      coder,
      together,
      { width: window.width, side, planes, known: flags },
      Math.min(stride, side - 1),
      options,
    );
    const filled = { ...image, data: image.data.slice() };
    writeWindow(filled, space, planes, window, { left: 0, top: 0, width, height });
    return (pixel, channel) => filled.data[pixel * image.channels + channel];
  };
}

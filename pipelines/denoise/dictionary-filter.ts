/** Codes every patch on a dictionary, and averages the estimates: Elad and Aharon 2006. */
import type { Backend } from "../../src/backend/backend.js";
import type { Planes } from "../../src/backend/engine.js";
import { colourChannels, type Image, rangeOf } from "../../src/core/image.js";
import { roundUp } from "../../src/core/numbers.js";
import { type Dictionary, toDictionary } from "../../src/learning/dictionary.js";
import { center } from "../../src/learning/preprocessing.js";
import { declarationOf, type PenaltySpec } from "../../src/penalties/catalogue.js";
import type { ColourSpace } from "../../src/transforms/colour.js";
import { addPatch, cutPatches, patchCorners, patchCover } from "../../src/transforms/patches.js";
import { builtInDictionary } from "../learn/built-in.js";
import { type Coder, openCoder } from "../learn/coder.js";
import { specOf } from "../learn/encode.js";
import { learn } from "../learn/learn.js";
import { noiseLambda } from "../learn/noise-lambda.js";
import { atomsInPlanes } from "../learn/preprocess.js";
import type { Watch } from "../watch.js";
import type { DictionarySettings, MethodOptions } from "./settings.js";
import type { PreparedMethod, TileFilter } from "./stream.js";

/** The best threshold, as a share of the one that codes noise as 0. Tuned on bsd-train and cc0. */
const SHARES = { plainCount: 1.3, structuredCount: 0.55, norm: 0.75 };
/** Averaging hides the small errors of rough codes. */
const TOLERANCE = 0.1;
/** A patch's typical length in units of the noise, over the root of its size. */
const CONTRAST = 2;
const TILE_NUMBERS = 2 ** 21;
const OWN_PATCHES = 60_000;

/** Learns on the noisy patches with pursuit at the level of their noise, which then stays out of the atoms. */
function learnOwn(
  backend: Backend,
  noisy: Image,
  sigma: number,
  patch: number,
  { signal }: Watch,
): Promise<Dictionary> {
  // The luma of three channels has two thirds of their noise.
  const noise = ((colourChannels(noisy) === 3 ? 2 / 3 : 1) * sigma) / rangeOf(noisy);
  const threshold = 4 * noise;
  const atoms = Math.min(256, 4 * patch ** 2);
  const patches = Math.min(OWN_PATCHES, 4 * noisy.width * noisy.height);
  return learn([noisy], {
    backend,
    signal,
    atoms,
    patch,
    patches,
    penalty: "l0",
    lambda: threshold ** 2 / 2,
    normalize: false,
  });
}

async function chooseDictionary(
  backend: Backend,
  noisy: Image,
  sigma: number,
  { patch }: DictionarySettings,
  options: MethodOptions & Watch,
): Promise<Dictionary> {
  const { dictionary } = options;
  if (typeof dictionary === "object") return toDictionary(dictionary);
  const canLearn = dictionary === "self" && sigma > 0 && Math.min(noisy.width, noisy.height) >= 2 * patch;
  return canLearn ? learnOwn(backend, noisy, sigma, patch, options) : builtInDictionary();
}

function shareFor({ name }: PenaltySpec): number {
  const { convex, separable } = declarationOf(name);
  return convex ? SHARES.norm : separable ? SHARES.plainCount : SHARES.structuredCount;
}

/** Filters planes that one atom spans, in place. */
async function filterTogether(
  coder: Coder,
  { width, height, data: planes }: Planes,
  side: number,
  stride: number,
): Promise<void> {
  const corners = patchCorners(width, height, side, stride);
  const data = cutPatches(planes, width, corners, side);
  const means = center(data, side * side);
  const estimates = (await coder.code({ size: planes.length * side * side, data }, { estimates: true }))
    .estimates as Float32Array;
  const [columns, rows] = [width, height].map((length) => patchCover(length, side, stride));
  for (const [c, plane] of planes.entries()) {
    plane.fill(0);
    for (let i = 0, run = c; i < corners.length; i++, run += planes.length)
      addPatch(plane, width, corners[i], side, estimates, run * side * side, 1, means[run]);
    for (let y = 0; y < height; y++)
      for (let x = 0; x < width; x++) plane[y * width + x] /= rows[y] * columns[x];
  }
}

export async function prepareDictionary(
  backend: Backend,
  noisy: Image,
  sigma: number,
  plainSpace: ColourSpace,
  settings: DictionarySettings,
  options: MethodOptions & Watch,
): Promise<PreparedMethod> {
  const { engine } = backend;
  const dictionary = await chooseDictionary(backend, noisy, sigma, settings, options);
  const spec = specOf(dictionary, { penalty: settings.penalty });
  const filter = async (space: ColourSpace, lambda: number): Promise<TileFilter> => {
    const { side, channels, ...atoms } = await atomsInPlanes(engine, dictionary, space);
    const coder = await openCoder(backend, atoms, {
      spec,
      lambda,
      tolerance: TOLERANCE,
      length: CONTRAST * Math.sqrt(atoms.columns),
    });
    const stride = Math.min(side, settings.stride);
    const halo = roundUp(side, stride);
    return {
      align: stride,
      halo,
      margin: halo,
      largestCore: Math.min(1024, stride * Math.sqrt(TILE_NUMBERS / atoms.columns)),
      tilesWanted: 2,
      tilesPerBatch: 1,
      planesAtOnce: 2,
      async run(planes) {
        for (let first = 0; first < planes.data.length; first += channels)
          await filterTogether(
            coder,
            { ...planes, data: planes.data.slice(first, first + channels) },
            side,
            stride,
          );
        return [...planes.data];
      },
    };
  };
  const isBlank = plainSpace.forward.length === 0;
  return {
    filter,
    lambda: isBlank
      ? 0
      : await noiseLambda(engine, await atomsInPlanes(engine, dictionary, plainSpace), spec, shareFor(spec)),
  };
}

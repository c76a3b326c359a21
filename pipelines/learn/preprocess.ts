/** Applies a dictionary's preprocessing to signals, and undoes its whitening on the atoms. */
import type { Engine, Signals } from "../../src/backend/engine.js";
import { InputError } from "../../src/core/errors.js";
import type { FloatMatrix } from "../../src/core/matrix.js";
import { maxAbs } from "../../src/core/numbers.js";
import { type Dictionary, type PatchShape, patchShapeOf } from "../../src/learning/dictionary.js";
import { center, normalize, ROUNDING } from "../../src/learning/preprocessing.js";
import { invertShifted } from "../../src/learning/spectrum.js";
import type { ColourSpace } from "../../src/transforms/colour.js";

/** It may change the signals in place. */
export async function preprocess(
  engine: Engine,
  signals: Signals,
  { preprocessing, patch }: Pick<Dictionary, "preprocessing" | "patch">,
): Promise<Signals> {
  const { size } = signals;
  let { data } = signals;
  const channels = patch?.channels ?? 1;
  const means = preprocessing?.center ? center(data, size / channels) : undefined;
  const floorOf = (signal: number): number => {
    let level = 0;
    for (let c = 0; means && c < channels; c++)
      level = Math.max(level, Math.abs(means[signal * channels + c]));
    return ROUNDING * level;
  };
  if (preprocessing?.whitening) data = await engine.multiply(signals, preprocessing.whitening);
  if (preprocessing?.normalize) normalize(data, size, preprocessing.whitening ? undefined : floorOf);
  return { size, data };
}

/**
 * The atoms as patches of an image's planes, centred and of length 1. Those of a grey dictionary serve one
 * plane at a time, and those of a colour one all the planes together.
 */
export async function atomsInPlanes(
  engine: Engine,
  dictionary: Dictionary,
  space: ColourSpace,
): Promise<FloatMatrix & PatchShape> {
  const { atoms, preprocessing } = dictionary;
  const { side, channels } = requirePatches(dictionary);
  const area = side * side;
  const stored = { size: atoms.columns, data: atoms.data };
  const pixels = preprocessing?.whitening
    ? await engine.multiply(stored, invertShifted(preprocessing.whitening, 0))
    : atoms.data;
  const mixes =
    channels === 1 ? [[1]] : space.forward.map(([red, green = red, blue = red]) => [red, green, blue]);
  const columns = mixes.length * area;
  const data = new Float32Array(atoms.rows * columns).map((_, at) => {
    const first = Math.floor(at / columns) * atoms.columns + (at % area);
    return mixes[Math.floor((at % columns) / area)].reduce(
      (sum, weight, c) => sum + weight * pixels[first + c * area],
      0,
    );
  });
  const floor = 100 * ROUNDING * maxAbs(data);
  center(data, area);
  normalize(data, columns, () => floor);
  return { rows: atoms.rows, columns, data, side, channels: mixes.length };
}

export function requirePatches(dictionary: Dictionary): PatchShape {
  const patch = patchShapeOf(dictionary);
  if (patch && patch.side > 1) return patch;
  throw new InputError(
    `The atoms have ${dictionary.atoms.columns} numbers, which is not a square patch of grey or RGB pixels.`,
  );
}

/**
 * Blends the nonlocal result with a trained model's. The model is better at edges and irregular detail, and the nonlocal
 * filter wherever a pattern repeats, since the model sees too little of it. Their errors differ, so a blend beats both.
 */
import type { Extent } from "../../src/backend/engine.js";
import { boxBlur } from "../../src/transforms/box-blur.js";
import type { TileFilter } from "./stream.js";

/** The two results are compared over a tent that reaches twice this far. */
const REACH = 8;

/**
 * With d the model's result less the other, D the local mean of d², and C that of d times what the nonlocal filter
 * removed, the model's share is
 *
 *     usual − kept·(C − D/2) / (D + 0.02) − apart·D / (D + 0.05).
 *
 * It falls where the model has left more of the noise in, and where the two are far apart. The three weights give the
 * best mean PSNR on bsd-train, cc0, and drawn text and fabric.
 */
const WEIGHTS = { usual: 0.9, kept: 0.07, apart: 0.85 };

/** Writes the blend over `nonlocal`. */
export function blend(
  noisy: Float32Array,
  nonlocal: Float32Array,
  learned: Float32Array,
  extent: Extent,
): Float32Array {
  const [squares, products] = [new Float32Array(noisy.length), new Float32Array(noisy.length)];
  for (let i = 0; i < noisy.length; i++) {
    const gap = learned[i] - nonlocal[i];
    squares[i] = gap * gap;
    products[i] = gap * (noisy[i] - nonlocal[i] - gap / 2);
  }
  for (const plane of [squares, squares, products, products]) boxBlur(plane, extent, REACH);
  const { usual, kept, apart } = WEIGHTS;
  for (let i = 0; i < noisy.length; i++) {
    const share =
      usual - (kept * products[i]) / (squares[i] + 0.02) - (apart * squares[i]) / (squares[i] + 0.05);
    nonlocal[i] += Math.min(1, Math.max(0, share)) * (learned[i] - nonlocal[i]);
  }
  return nonlocal;
}

/** The tiles are those of `nonlocal`, whose halo is the wider. */
export function blendedFilter(nonlocal: TileFilter, learned: TileFilter): TileFilter {
  return {
    ...nonlocal,
    async run(planes) {
      const noisy = planes.data.map((plane) => plane.slice());
      // The learned filter leaves its input as it is.
      const [first, second] = await Promise.all([
        nonlocal.run(planes),
        learned.run({ ...planes, data: noisy }),
      ]);
      return first.map((plane, c) => blend(noisy[c], plane, second[c], planes));
    },
  };
}

/** The description of an image's noise, which the estimates make and the filters follow. */
import { rootMeanSquare } from "../../../src/core/numbers.js";
import type { ColourSpace } from "../../../src/transforms/colour.js";
import type { Sensor } from "./photon-law.js";
import type { Spectrum } from "./spectrum.js";

export interface NoiseModel {
  /** The planes to filter. With a tone curve, the noise in them does not depend on brightness. */
  readonly space: ColourSpace;
  /** The standard deviation in each plane. For photon noise, it is that of each channel at its mean brightness. */
  readonly levels: readonly number[];
  /** Present for correlated noise. */
  readonly spectra?: readonly Spectrum[];
  /** Present for photon noise: one for each channel that has noise of its own. */
  readonly sensors?: readonly Sensor[];
  /** Whether the channels are one signal in a tint, and so share their noise. */
  readonly isTinted?: boolean;
  /** Whether some of the image has less noise than the levels say, as it has where it is clipped. */
  readonly isUneven?: boolean;
  /** Whether most of the image is areas of exactly one colour, and the rest has no noise either. */
  readonly isDrawing?: boolean;
  /** What the standard deviation may be, where the image could not settle it and less was taken. */
  readonly bound?: number;
}

export function whiteNoise(space: ColourSpace, sigma: number): NoiseModel {
  return { space, levels: space.forward.map(() => sigma) };
}

/** The standard deviation of a sample. */
export function sigmaOf({ levels }: NoiseModel): number {
  return levels.every((level) => level === levels[0]) ? (levels[0] ?? 0) : rootMeanSquare(levels);
}

/** White noise with a share of its level. The rest stays as the bound. */
export function withShareOfLevel(model: NoiseModel, share: number): NoiseModel {
  return {
    ...model,
    levels: model.levels.map((level) => share * level),
    bound: model.bound ?? sigmaOf(model),
  };
}

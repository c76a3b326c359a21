/** What a caller may say of the noise, and of how much of it to remove. */
import { checkChoice, checkNonNegative, describeValue } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import type { CameraTuning } from "./noise/camera.js";
import type { Assumptions } from "./noise/steady.js";

export const NOISES = ["auto", "gaussian", "poisson", "impulse"] as const;

export interface NoiseOptions {
  /**
   * The kind of noise. "auto", the default, lets the image decide. "gaussian" is white noise of one level, and
   * "poisson" is photon noise; neither repairs impulses. "impulse" repairs every lone outlier, and then treats
   * what is left as "auto" does.
   */
  noise?: (typeof NOISES)[number];
  /**
   * The standard deviation of white noise, in the image's units, or for photon noise that of the read noise. Without it
   * the noise is estimated, with its correlation and its dependence on channel and brightness.
   */
  sigma?: number;
  /** What one photon adds to a sample. It implies photon noise. The default is estimated. */
  gain?: number;
  /** The mean sample with no light. It implies photon noise. The default is estimated. */
  offset?: number;
  /** Multiplies the noise level that is given or estimated. The default is 1. */
  strength?: number;
  /** Multiplies the strength for brightness, the mean of the colour channels. With 0, brightness stays as it was. */
  luma?: number;
  /** Multiplies the strength for colour, the differences between the channels. With 0, colour stays as it was. */
  chroma?: number;
  /** @internal */
  cameraTuning?: CameraTuning;
}

/** @internal */
export function assumptionsOf({ noise, sigma, gain, offset, cameraTuning }: NoiseOptions): Assumptions {
  if (noise === "poisson" || gain !== undefined || offset !== undefined)
    return { kind: "poisson", sensor: { gain, offset, readNoise: sigma } };
  return { kind: noise === "gaussian" ? noise : undefined, tuning: cameraTuning };
}

/** `lambda` is the weight of the penalty, if one is given. */
export function checkNoiseOptions(options: NoiseOptions & { lambda?: number }): void {
  const { noise = "auto", sigma, gain, offset, strength, luma, chroma, lambda } = options;
  checkChoice("noise", noise, NOISES);
  for (const [name, value] of Object.entries({ sigma, strength, luma, chroma }))
    if (value !== undefined) checkNonNegative(name, value);
  if (gain !== undefined && !(Number.isFinite(gain) && gain > 0))
    throw new InputError(`gain must be a finite number above 0, but is ${describeValue(gain)}.`);
  if (offset !== undefined && !Number.isFinite(offset))
    throw new InputError(`offset must be a finite number, but is ${describeValue(offset)}.`);
  if (assumptionsOf(options).kind !== "poisson") return;
  if (noise === "gaussian")
    throw new InputError(
      "A gain or an offset describes photon noise, not gaussian noise. Leave one of them out.",
    );
  if (lambda !== undefined)
    throw new InputError("Photon noise has no one level, so it takes no lambda. Use strength in its place.");
}

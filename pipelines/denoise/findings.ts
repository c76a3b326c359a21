/** Tells the caller what noise was found, and what was only guessed. */
import { isFloat, rangeOf } from "../../src/core/image.js";
import { maxAbs } from "../../src/core/numbers.js";
import type { Diagnosis } from "./diagnosis.js";
import { sigmaOf } from "./noise/model.js";
import { assumptionsOf, type NoiseOptions } from "./noise-options.js";

/** The noise that was given or found, in the image's units. */
export interface FoundNoise {
  /** "gaussian" is white noise, "correlated" is what a camera's processing makes, and "poisson" is photon noise. */
  readonly kind: "none" | "gaussian" | "correlated" | "poisson";
  /** The standard deviation of a sample. For photon noise, it is that at the mean brightness. */
  readonly sigma: number;
  /** The same in each plane: the brightness, and then any of colour. */
  readonly levels: readonly number[];
  /** Whether the level depends on the brightness. */
  readonly byBrightness: boolean;
  /** For photon noise, the variance is gain × (sample − offset) + readNoise². */
  readonly gain?: number;
  /** The mean sample with no light. */
  readonly offset?: number;
  /** The standard deviation with no light. */
  readonly readNoise?: number;
  /** The number of samples that were taken for hot pixels or for salt and pepper, and were filled in. */
  readonly impulses: number;
  /** Present where noise could not be told from texture, and less was removed: what the level may be at most. */
  readonly mostSigma?: number;
}

export function foundNoise({ model, impulses }: Diagnosis, sigma = sigmaOf(model)): FoundNoise {
  const { levels, sensor, spectra, space, bound } = model;
  return {
    kind: sensor ? "poisson" : spectra ? "correlated" : sigma > 0 ? "gaussian" : "none",
    sigma,
    levels,
    byBrightness: sensor !== undefined || space.curve !== undefined,
    ...(sensor && { gain: sensor.gain, offset: sensor.offset, readNoise: sensor.readNoise }),
    impulses,
    ...(bound !== undefined && { mostSigma: bound }),
  };
}

const short = (value: number): number => Number(value.toPrecision(3));

function describePhotons({ gain = 1, offset = 0, readNoise = 0 }: FoundNoise): string {
  // Nothing finer than a tenth of a photon is known.
  const unit = 10 ** Math.floor(Math.log10(gain) - 1);
  const [dark, read] = [offset, readNoise].map(
    (value) => Number((unit * Math.round(value / unit)).toPrecision(8)) + 0,
  );
  return `photon noise, gain ${short(gain)}, offset ${dark}, read noise ${read}`;
}

/** Such as "photon noise, gain 2.1, offset 100, read noise 1.5, 12 impulses". */
export function describeNoise(noise: FoundNoise): string {
  const { kind, sigma, impulses } = noise;
  const parts = {
    none: impulses > 0 ? [] : ["no noise"],
    gaussian: [`σ ${short(sigma)}`],
    correlated: [`correlated noise, σ ${short(sigma)}`],
    poisson: kind === "poisson" ? [describePhotons(noise)] : [],
  }[kind];
  return [...parts, ...(impulses > 0 ? [`${impulses} impulses`] : [])].join(", ");
}

/** Less noise than this share of white is hard to see, so a doubt about it is not worth a warning. */
const VISIBLE = 0.01;
/** A filter leaves about a quarter of the noise's level, and rounding adds 0.29. From this level down that costs over 0.5 dB. */
const COARSE = 3.3;

export function warningsOf(
  { image, spared = 0 }: Diagnosis,
  noise: FoundNoise,
  options: NoiseOptions,
): string[] {
  const { kind, sigma, mostSigma = 0, gain = 0 } = noise;
  // Sixteen bits seldom reach white.
  const range = mostSigma > 0 && rangeOf(image) > 255 ? maxAbs(image.data) : rangeOf(image);
  return [
    mostSigma > VISIBLE * range &&
      `The noise is hard to tell from texture, so σ ${short(sigma)} was removed, though there may be up to ${short(mostSigma)}. Give --sigma to settle it.`,
    spared > 0 &&
      `${spared} lone dots were left, since the image looks drawn. If they are noise, add --noise impulse.`,
    assumptionsOf(options).kind === "poisson" &&
      kind !== "poisson" &&
      "The image does not show how its noise grows with brightness, so the noise was taken to be even. Give --gain and --offset to settle it.",
    kind === "poisson" &&
      !isFloat(image.data) &&
      sigma < COARSE &&
      gain > 0.25 &&
      "There are so few photons that rounding to whole numbers undoes much of the denoising. Add --float to keep the fractions.",
  ].filter((warning) => warning !== false);
}

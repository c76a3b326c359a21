/** Tells the caller what noise was found, and what was only guessed. */
import { type Image, isFloat, rangeOf } from "../../src/core/image.js";
import { maxAbs } from "../../src/core/numbers.js";
import type { Diagnosis } from "./diagnosis.js";
import { sigmaOf } from "./noise/description.js";
import { assumptionsOf, type NoiseOptions } from "./noise-options.js";

/** The noise that was given or found, in the image's units. */
export interface FoundNoise {
  /** "gaussian" is white noise, "correlated" is what a camera's processing makes, and "poisson" is photon noise. */
  readonly kind: "none" | "gaussian" | "correlated" | "poisson";
  /** The standard deviation of a sample. For photon noise, it is that at the mean brightness. */
  readonly sigma: number;
  /**
   * The standard deviation in the brightness plane, and then in any colour planes. For photon noise, there is one
   * for each channel.
   */
  readonly levels: readonly number[];
  /** Whether the level depends on the brightness. */
  readonly byBrightness: boolean;
  /** For photon noise, the variance is gain × (sample − offset) + readNoise². */
  readonly gain?: number;
  /** The mean sample with no light. */
  readonly offset?: number;
  /** The standard deviation with no light. */
  readonly readNoise?: number;
  /**
   * The gain, offset and read noise of each channel, if the channels differ. The fields above are then those of
   * the first channel. Constant channels and copies of other channels are left out.
   */
  readonly byChannel?: readonly {
    readonly gain: number;
    readonly offset: number;
    readonly readNoise: number;
  }[];
  /** The number of samples that were taken for hot pixels or for salt and pepper, and were filled in. */
  readonly impulses: number;
  /**
   * The most that the noise level could be. It is present only if noise could not be told from texture, so that
   * less was removed.
   */
  readonly mostSigma?: number;
}

export function foundNoise({ model, impulses }: Diagnosis, sigma = sigmaOf(model)): FoundNoise {
  const { levels, sensors, spectra, space, bound } = model;
  const byChannel = sensors?.map(({ gain, offset, readNoise }) => ({ gain, offset, readNoise }));
  const differ = sensors?.some((sensor) => sensor !== sensors[0]);
  return {
    kind: sensors ? "poisson" : spectra ? "correlated" : sigma > 0 ? "gaussian" : "none",
    sigma,
    levels,
    byBrightness: sensors !== undefined || space.curve !== undefined,
    ...byChannel?.[0],
    ...(differ && { byChannel }),
    impulses,
    ...(bound !== undefined && { mostSigma: bound }),
  };
}

const short = (value: number): number => Number(value.toPrecision(3));

function describePhotons({ gain = 1, offset = 0, readNoise = 0, byChannel }: FoundNoise): string {
  const sensors = byChannel ?? [{ gain, offset, readNoise }];
  const list = (name: "offset" | "readNoise"): string =>
    sensors
      .map((sensor) => {
        // Nothing finer than a tenth of a photon is known.
        const unit = 10 ** Math.floor(Math.log10(sensor.gain) - 1);
        return Number((unit * Math.round(sensor[name] / unit)).toPrecision(8)) + 0;
      })
      .join("/");
  const gains = sensors.map((sensor) => short(sensor.gain)).join("/");
  return `photon noise, gain ${gains}, offset ${list("offset")}, read noise ${list("readNoise")}`;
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
/**
 * A filter leaves about a quarter of the noise's level, and rounding adds 0.29. From this level down that costs
 * over 0.5 dB.
 */
const COARSE = 3.3;

const MOST_PIXELS = 2 ** 18;

/** The sum of the samples in evenly spaced rows. */
function lightOf({ data, width, height, channels }: Image): number {
  const [every, row] = [Math.ceil((width * height) / MOST_PIXELS), width * channels];
  let light = 0;
  for (let y = Math.min(every, height) >> 1; y < height; y += every)
    for (let at = y * row; at < (y + 1) * row; at++) light += data[at];
  return light;
}

export function warningsOf(
  { image, spared = 0 }: Diagnosis,
  noise: FoundNoise,
  result: Image,
  options: NoiseOptions,
): string[] {
  const { kind, sigma, mostSigma = 0, gain = 0 } = noise;
  // Sixteen bits seldom reach white.
  const isCoarse = !isFloat(image.data) && sigma > 0 && sigma < COARSE;
  const lacksFractions = isCoarse && (gain > 0.25 || Math.abs(lightOf(result) / lightOf(image) - 1) > 0.01);
  const taken = sigma > 0 ? `so σ ${short(sigma)} was removed` : "so none was removed";
  const range = mostSigma > 0 && rangeOf(image) > 255 ? maxAbs(image.data) : rangeOf(image);
  return [
    mostSigma > VISIBLE * range &&
      `The noise is hard to tell from texture, ${taken}, though σ may be up to ${short(mostSigma)}. Give --sigma to settle it.`,
    spared > 0 &&
      `${spared} lone dots were left, since the image looks drawn. If they are noise, add --noise impulse.`,
    assumptionsOf(options).kind === "poisson" &&
      kind !== "poisson" &&
      "The image does not show how its noise grows with brightness, so the noise was taken to be even. Give --gain and --offset to settle it.",
    lacksFractions &&
      "The values are so small that rounding to whole numbers undoes much of the denoising. Add --float to keep the fractions.",
  ].filter((warning) => warning !== false);
}

/** Decides what kind of noise an image has, and measures it. */
import type { Image } from "../../../src/core/image.js";
import { mean } from "../../../src/core/numbers.js";
import { type ColourSpace, withCurve } from "../../../src/transforms/colour.js";
import { measureBands } from "./bands.js";
import { type Blocks, FEWEST_CHOSEN, ownChannels, SIDE, sampleBlocks, withoutDrawn } from "./blocks.js";
import { curveOfWhiteNoise } from "./brightness.js";
import { CAMERA_TUNING, type CameraTuning, findCameraNoise } from "./camera.js";
import { findCounts } from "./counts.js";
import { isBlue, isPhotonNoise } from "./photon-check.js";
import type { Sensor } from "./photon-law.js";
import { findSensor, type KnownSensor } from "./photons.js";
import { WHOLE_BLOCK } from "./probes.js";
import { type Spectrum, totalOf } from "./spectrum.js";
import { Survey } from "./survey.js";
import { countColours, findLimits, smallestStep } from "./values.js";
import { fromDifferences, type WhiteLevel, whiteLevels } from "./white.js";

export interface NoiseModel {
  /** The planes to filter. With a tone curve, the noise in them does not depend on brightness. */
  readonly space: ColourSpace;
  /** The standard deviation in each plane. For photon noise, it is that at the mean brightness. */
  readonly levels: readonly number[];
  /** Present for correlated noise. */
  readonly spectra?: readonly Spectrum[];
  /** Present for photon noise. */
  readonly sensor?: Sensor;
  /** Whether some of the image has less noise than the levels say, as it has where it is clipped. */
  readonly isUneven?: boolean;
  /** Whether most of the image is areas of exactly one colour, and the rest has no noise either. */
  readonly isDrawing?: boolean;
  /** What the standard deviation may be, where the image could not settle it and less was taken. */
  readonly bound?: number;
}

export interface Assumptions {
  /** Without it, the image decides. */
  readonly kind?: "gaussian" | "poisson";
  readonly sensor?: KnownSensor;
  readonly tuning?: CameraTuning;
}

/** With this share of drawn blocks, the rest must show plain noise to have any. */
const DRAWN = 0.1;
/** The share of flat blocks that counts as plain noise. */
const PLAIN = 0.05;
const PALETTE = 256;

export function rootMeanSquare(values: readonly number[]): number {
  return values.length > 0 ? Math.sqrt(mean(values.map((value) => value ** 2))) : 0;
}

export function whiteNoise(space: ColourSpace, sigma: number): NoiseModel {
  return { space, levels: space.forward.map(() => sigma) };
}

function photonModel(survey: Survey, sensor: Sensor): NoiseModel {
  const signal = Math.max(0, mean(survey.brightness(WHOLE_BLOCK)) - sensor.offset);
  return { ...whiteNoise(survey.space, Math.sqrt(sensor.gain * signal + sensor.readNoise ** 2)), sensor };
}

function whiteModel(survey: Survey, whites: readonly WhiteLevel[]): NoiseModel {
  const levels = whites.map(({ variance }) => Math.sqrt(variance));
  const bound = rootMeanSquare(whites.map((white) => Math.sqrt(white.bound)));
  const isDoubtful = bound > 1.15 * rootMeanSquare(levels);
  const isUneven = survey.space.curve !== undefined || mean(survey.unclipped(WHOLE_BLOCK)) < 0.9;
  return { space: survey.space, levels, isUneven, ...(isDoubtful && { bound }) };
}

/** Dithering scatters a few values, and varies by less than the step between them. */
function isDithered(image: Image, survey: Survey, level: number): boolean {
  const own = ownChannels(survey.space);
  if (countColours(image, own, PALETTE) > PALETTE) return false;
  const step = smallestStep(survey.blocks);
  return level < 0.7 * step || (own.length === 3 && level > 2 * step);
}

function modelOf(image: Image, all: Survey, { kind, sensor: known, tuning }: Assumptions): NoiseModel {
  const { space, limits } = all;
  const undrawn = withoutDrawn(all.blocks);
  const none = { ...whiteNoise(space, 0), isDrawing: undrawn.count < 0.6 * all.blocks.count };
  const isDrawn = undrawn.count < (1 - DRAWN) * all.blocks.count;
  // At low counts most blocks are dark throughout, and look drawn, so photons are sought in all of them.
  const mayVary = kind ? kind === "poisson" : !isBlue(all);
  const isOpen = Object.values(known ?? {}).every((value) => value === undefined);
  const counts = mayVary && isOpen ? findCounts(all, isDrawn) : undefined;
  if (counts) return photonModel(all, counts);
  const bands = mayVary ? measureBands(all) : [];
  const sensor = kind === "gaussian" ? undefined : findSensor(all, bands, kind && (known ?? {}));
  if (sensor && (kind || isPhotonNoise(all, bands, sensor, isDrawn))) return photonModel(all, sensor);
  if (undrawn.count < 2 * FEWEST_CHOSEN) return none;

  const survey = undrawn === all.blocks ? all : new Survey(undrawn, space, limits);

  const whites = whiteLevels(survey);
  const white = whiteModel(survey, whites);

  const camera =
    kind === undefined && whites[0].isGrainy
      ? findCameraNoise(image, survey, tuning ?? CAMERA_TUNING)
      : undefined;
  if (isDrawn && whites[0].flat < PLAIN && !(camera && undrawn.count > 0.6 * all.blocks.count)) return none;
  if (camera) {
    const { credence } = camera;
    const spectra = camera.spectra.map((spectrum, plane) =>
      spectrum.map(
        (variance) =>
          ((1 - credence) * Math.sqrt(Math.min(variance, whites[plane].variance)) +
            credence * Math.sqrt(variance)) **
          2,
      ),
    );
    const bound = rootMeanSquare(camera.spectra.map(totalOf));
    return { space: camera.space, spectra, levels: spectra.map(totalOf), ...(credence < 0.7 && { bound }) };
  }
  if (isDithered(image, survey, rootMeanSquare(white.levels))) return none;
  const curve = whites[0].flat >= PLAIN ? curveOfWhiteNoise(survey, bands) : undefined;
  if (!curve) return white;
  const evened = new Survey(undrawn, withCurve(space, curve), limits);
  return whiteModel(evened, whiteLevels(evened));
}

export function estimateNoiseModel(
  image: Image,
  space: ColourSpace,
  assumptions: Assumptions = {},
  blocks: Blocks = sampleBlocks(image, space),
): NoiseModel {
  const own = ownChannels(space);
  const isTiny = Math.max(image.width, image.height) < SIDE;
  if (own.length === 0 || isTiny || (!assumptions.kind && countColours(image, own, 2) <= 2))
    return whiteNoise(space, 0);
  if (blocks.count < 2 * FEWEST_CHOSEN) return { space, levels: fromDifferences(image, space) };
  return modelOf(image, new Survey(blocks, space, findLimits(blocks)), assumptions);
}

/** Decides what kind of noise an image has, and measures it. */
import type { Image } from "../../../src/core/image.js";
import { mean } from "../../../src/core/numbers.js";
import { type ColourSpace, withCurve } from "../../../src/transforms/colour.js";
import { type Band, measureBands } from "./bands.js";
import { type Blocks, FEWEST_CHOSEN, ownChannels, SIDE, sampleBlocks, withoutDrawn } from "./blocks.js";
import { curveOfWhiteNoise } from "./brightness.js";
import { CAMERA_TUNING, type CameraNoise, type CameraTuning, findCameraNoise } from "./camera.js";
import { findCounts } from "./counts.js";
import { isBlue, isPhotonNoise } from "./photon-check.js";
import type { Sensor } from "./photon-law.js";
import { findSensor, type KnownSensor } from "./photons.js";
import { WHOLE_BLOCK } from "./probes.js";
import { type Spectrum, totalOf } from "./spectrum.js";
import { Survey } from "./survey.js";
import { countColours, PALETTE, smallestStep } from "./values.js";
import { fromDifferences, type WhiteLevel, whiteLevel, whiteLevels } from "./white.js";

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
/** With this share, an image is a drawing unless it does. */
const DRAWING = 0.4;
/** The share of flat blocks that counts as plain noise. */
const PLAIN = 0.05;

function rootMeanSquare(values: readonly number[]): number {
  return values.length > 0 ? Math.sqrt(mean(values.map((value) => value ** 2))) : 0;
}

export function whiteNoise(space: ColourSpace, sigma: number): NoiseModel {
  return { space, levels: space.forward.map(() => sigma) };
}

/** The standard deviation of a sample. */
export function sigmaOf({ levels }: NoiseModel): number {
  return levels.every((level) => level === levels[0]) ? (levels[0] ?? 0) : rootMeanSquare(levels);
}

/** White noise with a share of its level. The rest stays as the bound. */
export function lessened(model: NoiseModel, share: number): NoiseModel {
  return {
    ...model,
    levels: model.levels.map((level) => share * level),
    bound: model.bound ?? sigmaOf(model),
  };
}

function photonModel(space: ColourSpace, brightness: number, sensor: Sensor): NoiseModel {
  const signal = Math.max(1e-3 * sensor.gain, brightness - sensor.offset);
  return { ...whiteNoise(space, Math.sqrt(sensor.gain * signal + sensor.readNoise ** 2)), sensor };
}

function whiteModel(survey: Survey, whites: readonly WhiteLevel[]): NoiseModel {
  const levels = whites.map(({ variance }) => Math.sqrt(variance));
  const bound = rootMeanSquare(whites.map((white) => Math.sqrt(white.bound)));
  const isDoubtful = bound > 1.15 * rootMeanSquare(levels);
  const isUneven = survey.space.curve !== undefined || mean(survey.unclipped(WHOLE_BLOCK)) < 0.9;
  return { space: survey.space, levels, isUneven, ...(isDoubtful && { bound }) };
}

/** The smallest step between the values of an image of few colours, or undefined if it has many. */
function paletteStep(image: Image, { space, blocks }: Survey): number | undefined {
  return countColours(image, ownChannels(space), PALETTE) > PALETTE ? undefined : smallestStep(blocks);
}

/** Where there is doubt, the spectrum lies between the white floor and what a camera would make. */
function cameraModel(
  { space, spectra, credence }: CameraNoise,
  survey: Survey,
  luma: WhiteLevel,
): NoiseModel {
  const floors = credence < 1 ? whiteLevels(survey, luma) : [];
  const believed = spectra.map((spectrum, plane) =>
    spectrum.map((variance) => {
      const floor = Math.min(variance, floors[plane]?.variance ?? 0);
      return ((1 - credence) * Math.sqrt(floor) + credence * Math.sqrt(variance)) ** 2;
    }),
  );
  const bound = rootMeanSquare(spectra.map(totalOf));
  return { space, spectra: believed, levels: believed.map(totalOf), ...(credence < 0.7 && { bound }) };
}

/** At low counts most blocks are dark throughout and look drawn, so photons are sought in all of them. */
function findPhotons(
  all: Survey,
  bands: readonly Band[],
  isDrawn: boolean,
  { kind, sensor: known }: Assumptions,
): Sensor | undefined {
  const isOpen = Object.values(known ?? {}).every((value) => value === undefined);
  const counts = isOpen ? findCounts(all, isDrawn) : undefined;
  if (counts) return counts;
  const sensor = findSensor(all, bands, kind && (known ?? {}));
  return sensor && (kind || isPhotonNoise(all, bands, sensor, isDrawn)) ? sensor : undefined;
}

function modelOf(image: Image, all: Survey, assumptions: Assumptions): NoiseModel {
  const { kind, tuning = CAMERA_TUNING } = assumptions;
  const { space } = all;
  const undrawn = withoutDrawn(all.blocks);
  const drawn = 1 - undrawn.count / all.blocks.count;
  const none = { ...whiteNoise(space, 0), isDrawing: drawn > DRAWING };
  const mayVary = kind ? kind === "poisson" : !isBlue(all);
  const bands = mayVary ? measureBands(all) : [];
  const sensor = mayVary && findPhotons(all, bands, drawn > DRAWN, assumptions);
  if (sensor) return photonModel(space, mean(all.brightness(WHOLE_BLOCK)), sensor);
  if (undrawn.count < 2 * FEWEST_CHOSEN) return none;

  const survey = drawn === 0 ? all : new Survey(undrawn, space);
  const luma = whiteLevel(survey, 0);
  const isPlain = luma.flat >= PLAIN;
  const camera =
    !kind && luma.isGrainy && (isPlain || drawn < DRAWING) && findCameraNoise(image, survey, tuning);
  if (camera) return cameraModel(camera, survey, luma);
  if (drawn > DRAWN && !isPlain) return none;

  const white = whiteModel(survey, whiteLevels(survey, luma));
  const step = kind ? undefined : paletteStep(image, survey);
  // Dithering varies by less than the step between its greys. Among a few colours it cannot be told from noise.
  if (step !== undefined && sigmaOf(white) < 0.7 * step) return none;
  if (step !== undefined && survey.planes.length === 3) return { ...none, bound: sigmaOf(white) };
  const curve = isPlain && curveOfWhiteNoise(survey, bands);
  if (!curve) return white;
  const evened = new Survey(undrawn, withCurve(space, curve));
  return whiteModel(evened, whiteLevels(evened));
}

export function estimateNoiseModel(
  image: Image,
  space: ColourSpace,
  assumptions: Assumptions = {},
  blocks: Blocks = sampleBlocks(image, space),
): NoiseModel {
  const own = ownChannels(space);
  if (own.length === 0) return whiteNoise(space, 0);
  const hasFewBlocks = blocks.count < 2 * FEWEST_CHOSEN;
  const isBare =
    Math.max(image.width, image.height) < SIDE ||
    (assumptions.kind !== "poisson" && countColours(image, own, 2) <= 2);
  const model = isBare
    ? whiteNoise(space, 0)
    : hasFewBlocks
      ? { space, levels: fromDifferences(image, space) }
      : modelOf(image, new Survey(blocks, space), assumptions);
  // A gain that was given holds even where the image cannot confirm it.
  const { gain, offset = 0, readNoise = 0 } = assumptions.sensor ?? {};
  if (model.sensor || gain === undefined) return model;
  const brightness = mean(own.map((c) => space.centres[c]));
  return photonModel(space, brightness, { gain, offset, readNoise, limits: [-Infinity, Infinity] });
}

/** Decides what kind of noise an image has, and measures it. */
import type { Image } from "../../../src/core/image.js";
import { mean } from "../../../src/core/numbers.js";
import { type ColourSpace, withCurve } from "../../../src/transforms/colour.js";
import { type Blocks, FEWEST_CHOSEN, ownChannels, SIDE, sampleBlocks } from "./blocks.js";
import { curveOfWhiteNoise } from "./brightness.js";
import { CAMERA_TUNING, type CameraNoise, type CameraTuning, findCameraNoise } from "./camera.js";
import type { Sensor } from "./photon-law.js";
import { WHOLE_BLOCK } from "./probes.js";
import { DRAWN, findSensors, lookAt, type PhotonAssumptions, type Sight } from "./sensors.js";
import { type Spectrum, totalOf } from "./spectrum.js";
import { Survey } from "./survey.js";
import { findPalette, type Palette, smallestStep, spanOf } from "./values.js";
import { withoutMasks, withoutPanels } from "./voids.js";
import { fromDifferences, lacksFineColour, type WhiteLevel, whiteLevel, whiteLevels } from "./white.js";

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

export interface Assumptions extends PhotonAssumptions {
  readonly tuning?: CameraTuning;
}

/** Noise of σ = 50 in 255 is a fifth of the range. */
const MOST_OF_SPAN = 0.3;
/** With this share of drawn blocks, an image is a drawing unless the rest shows plain noise. */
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

/** `brightness` is the mean sample of each channel. */
function photonModel(
  space: ColourSpace,
  brightness: readonly number[],
  sensors: readonly Sensor[],
): NoiseModel {
  const levels = sensors.map(({ gain, offset, readNoise }, c) =>
    Math.sqrt(gain * Math.max(1e-3 * gain, brightness[c] - offset) + readNoise ** 2),
  );
  return { space, levels, sensors };
}

function whiteModel(survey: Survey, whites: readonly WhiteLevel[]): NoiseModel {
  const levels = whites.map(({ variance }) => Math.sqrt(variance));
  const bound = rootMeanSquare(whites.map((white) => Math.sqrt(white.bound)));
  const isDoubtful = bound > 1.15 * rootMeanSquare(levels);
  const isUneven = survey.space.curve !== undefined || mean(survey.unclipped(WHOLE_BLOCK)) < 0.9;
  return { space: survey.space, levels, isUneven, ...(isDoubtful && { bound }) };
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

interface NoisyPart {
  readonly survey: Survey;
  readonly luma: WhiteLevel;
  /** The same after a tone curve, if one evens the noise out. */
  readonly evened?: Survey;
}

/** Where the flattest part of an image has less noise than the rest, that is a matter of brightness or a clean panel. */
function findNoisyPart(whole: Survey, { bands, mayVary }: Sight): NoisyPart {
  const luma = whiteLevel(whole, 0);
  const curve = luma.flat >= PLAIN && curveOfWhiteNoise(whole, bands);
  const evened = curve && new Survey(whole.blocks, withCurve(whole.space, curve));
  if (evened && !withoutPanels(evened, whiteLevel(evened, 0).bound)) return { survey: whole, luma, evened };
  const rest = mayVary && withoutPanels(whole, luma.bound);
  return rest ? { survey: rest, luma: whiteLevel(rest, 0) } : { survey: whole, luma };
}

/** The noise of an image that does not count photons. */
function steadyModel(
  image: Image,
  sight: Sight,
  palette: Palette | undefined,
  assumptions: Assumptions,
): NoiseModel {
  const { kind, tuning = CAMERA_TUNING } = assumptions;
  const { all, undrawn, drawn } = sight;
  const { space } = all;
  const none = { ...whiteNoise(space, 0), isDrawing: drawn > DRAWING };
  if (undrawn.count < 2 * FEWEST_CHOSEN) return none;
  const { survey, luma, evened } = findNoisyPart(drawn === 0 ? all : new Survey(undrawn, space), sight);
  const isPlain = luma.flat >= PLAIN;
  const camera =
    !kind && luma.isGrainy && (isPlain || drawn < DRAWING) && findCameraNoise(image, survey, tuning);
  if (camera) return cameraModel(camera, survey, luma);
  if (drawn > DRAWN && !isPlain) return none;

  const whites = whiteLevels(survey, luma);
  const white = whiteModel(survey, whites);
  const sigma = sigmaOf(white);
  // Dithering varies by less than the step between its greys. Among a few colours it cannot be told from noise.
  if (sigma < 1e-7 * Math.abs(Math.max(...space.centres)) && whites.every(({ flat }) => flat < PLAIN))
    return none;
  if (!kind && palette && sigma < 0.7 * smallestStep(survey.blocks)) return none;
  if (!kind && palette && !palette.isTinted && whites.length === 3) return { ...none, bound: sigma };
  // Nor can dots that span all of the range, as in a scatter plot.
  if (!kind && sigma > MOST_OF_SPAN * spanOf(survey.blocks)) return { ...none, bound: sigma };
  const blotchy =
    !kind && !palette && lacksFineColour(whites) && findCameraNoise(image, survey, tuning, true);
  if (blotchy) return cameraModel(blotchy, survey, luma);

  if (evened) return whiteModel(evened, whiteLevels(evened));
  return { ...white, isUneven: white.isUneven || survey.blocks !== undrawn };
}

function modelOf(image: Image, space: ColourSpace, blocks: Blocks, assumptions: Assumptions): NoiseModel {
  const palette = findPalette(image, ownChannels(space));
  if (assumptions.kind !== "poisson" && palette && palette.colours <= 2) return whiteNoise(space, 0);
  if (blocks.count < 2 * FEWEST_CHOSEN) return { space, levels: fromDifferences(image, space) };
  const sight = lookAt(withoutMasks(blocks), space, assumptions.kind);
  const sensors = findSensors(sight, palette?.isTinted ?? false, assumptions);
  if (!sensors) return steadyModel(image, sight, palette, assumptions);
  return { ...photonModel(space, sight.all.blocks.channels.map(mean), sensors), isTinted: palette?.isTinted };
}

export function estimateNoiseModel(
  image: Image,
  space: ColourSpace,
  assumptions: Assumptions = {},
  blocks: Blocks = sampleBlocks(image, space),
): NoiseModel {
  const own = ownChannels(space);
  if (own.length === 0) return whiteNoise(space, 0);
  const isTiny = Math.max(image.width, image.height) < SIDE;
  const model = isTiny ? whiteNoise(space, 0) : modelOf(image, space, blocks, assumptions);
  const { gain, offset = 0, readNoise = 0 } = assumptions.sensor ?? {};
  if (model.sensors || gain === undefined) return model;
  // A gain that was given holds even where the image cannot confirm it.
  const sensor = { gain, offset, readNoise, limits: [-Infinity, Infinity] } as const;
  return photonModel(
    space,
    own.map((c) => space.centres[c]),
    own.map(() => sensor),
  );
}

/** The noise of an image that does not count photons: none, white, or a camera's. */

import { mean, median, rootMeanSquare } from "../../../src/core/numbers.js";
import { withCurve } from "../../../src/transforms/colour.js";
import type { Inquiry } from "../inquiry.js";
import type { Band } from "./bands.js";
import { FEWEST_CHOSEN } from "./blocks.js";
import { curveOfWhiteNoise } from "./brightness.js";
import { CAMERA_TUNING, type CameraNoise, type CameraTuning, findCameraNoise } from "./camera.js";
import { type NoiseModel, sigmaOf, whiteNoise } from "./description.js";
import { WHOLE_BLOCK } from "./probes.js";
import { DRAWN, type PhotonAssumptions, type Sight } from "./sensors.js";
import { totalOf } from "./spectrum.js";
import { type Survey, surveyOf } from "./survey.js";
import { type Palette, smallestStep, spanOf } from "./values.js";
import { withoutPanels } from "./voids.js";
import { lacksFineColour, type WhiteLevel, whiteLevel, whiteLevels } from "./white.js";

export interface Assumptions extends PhotonAssumptions {
  readonly tuning?: CameraTuning;
}

/** Noise of σ = 50 in 255 is a fifth of the range. */
const MOST_OF_SPAN = 0.3;
/** With this share of drawn blocks, an image is a drawing unless the rest shows plain noise. */
const DRAWING = 0.4;
/** The share of flat blocks that counts as plain noise. */
const PLAIN = 0.05;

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

/**
 * Where the flattest part of an image has less noise than the rest, that is a matter of brightness or a clean
 * panel.
 */
function* findNoisyPart(whole: Survey, { bands, mayVary }: Sight): Inquiry<NoisyPart> {
  const luma = whiteLevel(whole, 0);
  const curve = luma.flat >= PLAIN && curveOfWhiteNoise(whole, bands);
  const evened = curve && (yield* surveyOf(whole.blocks, withCurve(whole.space, curve)));
  if (evened && !withoutPanels(evened, whiteLevel(evened, 0).bound)) return { survey: whole, luma, evened };
  const rest = mayVary && withoutPanels(whole, luma.bound);
  return rest ? { survey: rest, luma: whiteLevel(rest, 0) } : { survey: whole, luma };
}

/** No curve evens the noise out fully, so the level is that of the typical band, and not of the flattest blocks. */
function evenedModel(evened: Survey, bands: readonly Band[]): NoiseModel {
  const model = whiteModel(evened, whiteLevels(evened));
  const slopeAt = (level: number): number => evened.space.curve?.slopeAt(level) ?? 1;
  const noises = bands
    .filter(({ flat }) => flat > PLAIN)
    .map(({ variance, level }) => Math.sqrt(variance) * slopeAt(level));
  const factor = Math.max(1, (0.9 * median(noises)) / model.levels[0] || 1);
  return Number.isFinite(factor) ? { ...model, levels: model.levels.map((level) => factor * level) } : model;
}

export function* steadyModel(
  sight: Sight,
  palette: Palette | undefined,
  assumptions: Assumptions,
): Inquiry<NoiseModel> {
  const { kind, tuning = CAMERA_TUNING } = assumptions;
  const { all, undrawn, drawn } = sight;
  const { space } = all;
  const none = { ...whiteNoise(space, 0), isDrawing: drawn > DRAWING };
  if (undrawn.count < 2 * FEWEST_CHOSEN) return none;
  const { survey, luma, evened } = yield* findNoisyPart(all.narrowedTo(undrawn), sight);
  const isPlain = luma.flat >= PLAIN;
  const camera =
    !kind && luma.isGrainy && (isPlain || drawn < DRAWING) && (yield* findCameraNoise(survey, tuning));
  if (camera) return cameraModel(camera, survey, luma);
  if (drawn > DRAWN && !isPlain) return none;

  const whites = whiteLevels(survey, luma);
  const white = whiteModel(survey, whites);
  const sigma = sigmaOf(white);
  // Such a level is the rounding error of the estimate itself.
  if (!isPlain && sigma < 1e-7 * Math.max(...space.centres.map(Math.abs))) return none;
  // Dithering varies by less than the step between its greys. Among a few colours it cannot be told from noise.
  if (!kind && palette && sigma < 0.7 * smallestStep(survey.blocks)) return none;
  if (!kind && palette && !palette.isTinted && whites.length === 3) return { ...none, bound: sigma };
  // Nor can dots that span all of the range, as in a scatter plot.
  if (!kind && sigma > MOST_OF_SPAN * spanOf(survey.blocks)) return { ...none, bound: sigma };
  const blotchy =
    !kind && !palette && lacksFineColour(whites) && (yield* findCameraNoise(survey, tuning, true));
  if (blotchy) return cameraModel(blotchy, survey, luma);

  if (evened) return evenedModel(evened, sight.bands);
  return { ...white, isUneven: white.isUneven || survey.blocks !== undrawn };
}

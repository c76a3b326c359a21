/**
 * Tells photon noise from what imitates it. Light print on a dark ground also varies more where it is brighter, and so
 * does dithering, but print has level and upright strokes and dithering lacks low frequencies.
 */
import { quantile } from "../../../src/core/ranks.js";
import { type Band, STROKES } from "./bands.js";
import type { Sensor } from "./photon-law.js";
import { LEAST_GROWTH } from "./photons.js";
import { energyOf } from "./planes.js";
import { WHOLE_BLOCK } from "./probes.js";
import type { Survey } from "./survey.js";

/** White noise leaves 8% of the blocks with a context below 0.6 of their residual. */
const [BLUE, MOST_BLUE] = [0.6, 0.2];

/** Whether much of the image varies more at high frequencies than at low ones, as dithering does. */
export function isBlue(survey: Survey): boolean {
  const { context, residual } = survey.probes(0, WHOLE_BLOCK);
  let count = 0;
  for (let i = 0; i < context.length; i++) if (context[i] < BLUE * residual[i]) count++;
  return count > MOST_BLUE * context.length;
}

function variancesOf(survey: Survey, { gain, offset, readNoise }: Sensor): Float64Array {
  return survey.brightness(WHOLE_BLOCK).map((level) => gain * Math.max(0, level - offset) + readNoise ** 2);
}

/**
 * Of the blocks that vary at all, the share that do so as the sensor would make them, in the plane where it is
 * least.
 */
function shareExplained(survey: Survey, variances: Float64Array, gain: number): number {
  const shares = survey.space.forward.map((_, plane) => {
    const { residual } = survey.probes(plane, WHOLE_BLOCK);
    let [varied, explained] = [0, 0];
    for (let i = 0; i < residual.length; i++) {
      if (residual[i] <= 1e-9 * gain ** 2) continue;
      varied++;
      if (residual[i] < 1.6 * variances[i] && residual[i] > 0.6 * variances[i]) explained++;
    }
    return explained / varied;
  });
  return Math.min(...shares);
}

const LEAST_PHOTONS = 0.25;
/** A band with this share of flat blocks needs no other proof. */
const FLAT = 0.3;
/** The typical energy of strokes, over that of the noise, in the blocks that set the gain. */
const MOST_STROKES = 1.45;

function growsWhereFlat(bands: readonly Band[]): boolean {
  const variances = bands.filter(({ flat }) => flat >= FLAT).map(({ variance }) => variance);
  return variances.length >= 4 && Math.max(...variances) >= LEAST_GROWTH * Math.min(...variances);
}

function hasStrokes(survey: Survey, variances: Float64Array, darkest: number): boolean {
  const shares: number[] = [];
  for (const [block, variance] of variances.entries())
    if (variance > LEAST_GROWTH * darkest)
      shares.push(energyOf(survey.spectra(0), block, STROKES) / variance);
  return shares.length === 0 || quantile(Float64Array.from(shares), 0.5) > MOST_STROKES;
}

/** An image with drawn areas needs more proof. */
export function isPhotonNoise(
  survey: Survey,
  bands: readonly Band[],
  sensor: Sensor,
  isDrawn: boolean,
): boolean {
  const variances = variancesOf(survey, sensor);
  // Impulses also make the variance grow with the mean, as a few huge photons would.
  const brightest = (bands[bands.length - 1].level - sensor.offset) / sensor.gain;
  return (
    brightest > LEAST_PHOTONS &&
    shareExplained(survey, variances, sensor.gain) > (isDrawn ? 0.5 : 0.15) &&
    (growsWhereFlat(bands) || !hasStrokes(survey, variances, bands[0].variance))
  );
}

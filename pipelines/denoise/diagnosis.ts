/** Finds all that is wrong with an image: repairs its impulses, and models the noise that is left. */

import type { Lease } from "../../src/backend/lease.js";
import type { SpikeRules } from "../../src/backend/noise-survey.js";
import { InputError } from "../../src/core/errors.js";
import { type Image, sampleTypeOf } from "../../src/core/image.js";
import { quantile } from "../../src/core/ranks.js";
import { type ColourSpace, colourSpaceOf, sourceChannels } from "../../src/transforms/colour.js";
import { chooseHotPixels, evidentRulesOf, type HotPixels } from "./impulses/hot-pixels.js";
import { repair } from "./impulses/repair.js";
import { findSprinklings, markSprinkling } from "./impulses/salt-and-pepper.js";
import { findSpikes, type NoiseAt, type Surroundings, spikeRulesOf } from "./impulses/spikes.js";
import { answerOnHost, ask, type Inquiry } from "./inquiry.js";
import { type Blocks, sampleBlocks } from "./noise/blocks.js";
import { type NoiseModel, sigmaOf, whiteNoise } from "./noise/description.js";
import { estimateNoiseModel } from "./noise/model.js";
import type { Sensor } from "./noise/photon-law.js";
import { type Survey, surveyOf } from "./noise/survey.js";
import { countColours, PALETTE, smallestStep } from "./noise/values.js";
import { assumptionsOf, type NoiseOptions } from "./noise-options.js";

export interface Diagnosis {
  /** The input, or a copy with its impulses repaired. */
  readonly image: Image;
  readonly model: NoiseModel;
  /** The number of samples that were repaired. */
  readonly impulses: number;
  /** The number of dots in a drawing that may be impulses, and were left. */
  readonly spared?: number;
  /** Under it, a GPU may keep the image. */
  readonly lease?: Lease;
}

/**
 * An image of fewer greys, or of a palette of colours, is dithered or counts a few photons. Either way it is full
 * of lone dots.
 */
const FEWEST_GREYS = 24;
/** A hot pixel stands out from its neighbours by this many noise levels, and by this share of the image's contrast. */
const [LEAST_STEP, LEAST_SHARE] = [3.5, 0.04];
/** Impulses hide each other, so where they are crowded the search is repeated. */
const MOST_ROUNDS = 3;
const NO_HOT_PIXELS: HotPixels = { places: [], isCrowded: false };

function repaired(image: Image, space: ColourSpace, places: readonly number[]): Image {
  const data = new (sampleTypeOf(image.data))(image.data.length);
  data.set(image.data);
  const marks = new Uint8Array(data.length);
  for (const at of places) marks[at] = 1;
  const copy = { ...image, data };
  repair(copy, places, marks);
  for (const [c, source] of sourceChannels(space).entries())
    if (source !== undefined && source !== c)
      for (let at = 0; at < data.length; at += image.channels) data[at + c] = data[at + source];
  return copy;
}

function findSaltAndPepper(survey: Survey, isSure: boolean): number[] {
  const { image, own } = survey.blocks;
  const sprinklings = findSprinklings(survey, isSure);
  if (sprinklings.length === 0) return [];
  const marks = new Uint8Array(image.data.length);
  for (const sprinkling of sprinklings) for (const c of own) markSprinkling(image, c, sprinkling, marks);
  const places: number[] = [];
  for (let at = marks.indexOf(1); at >= 0; at = marks.indexOf(1, at + 1)) places.push(at);
  return places;
}

function noiseByLevel(model: NoiseModel): NoiseAt {
  const {
    sensors,
    space: { curve },
  } = model;
  const sigma = sigmaOf(model);
  if (sensors) {
    const varianceAt = (level: number, { gain, offset, readNoise }: Sensor): number =>
      gain * Math.max(gain / 2, level - offset) + readNoise ** 2;
    return (level) =>
      Math.sqrt(sensors.reduce((most, sensor) => Math.max(most, varianceAt(level, sensor)), 0));
  }
  return curve ? (level) => sigma / curve.slopeAt(level) : () => sigma;
}

function leastNoiseOf(model: NoiseModel, noiseAt: NoiseAt): number {
  const { curve } = model.space;
  if (model.sensors || !curve) return noiseAt(-Infinity);
  const { start, step, knots } = curve.table;
  return Math.min(...Array.from(knots, (_, piece) => noiseAt(start + (piece + 0.5) * step)));
}

function surroundingsOf(blocks: Blocks, model: NoiseModel): Surroundings {
  const noiseAt = noiseByLevel(model);
  const [samples] = blocks.channels;
  const some = new Float64Array(Math.ceil(samples.length / 61)).map((_, i) => samples[61 * i]);
  const [dark, middle, bright] = [0.01, 0.5, 0.99].map((share) => quantile(some, share));
  const step = Math.max(LEAST_STEP * noiseAt(middle), LEAST_SHARE * (bright - dark));
  const { sensors } = model;
  const fine = sigmaOf(model) / 2.5;
  const isNoisy = smallestStep(blocks, fine) < fine;
  const isRough = (level: number): boolean =>
    sensors ? sensors.every(({ gain, offset }) => level > offset + 6 * gain) : isNoisy;
  return { noiseAt, isRough, step, leastNoise: leastNoiseOf(model, noiseAt) };
}

function checkOffset({ centres }: ColourSpace, { offset, gain = 0 }: NoiseOptions): void {
  const brightest = Math.max(...centres);
  if (offset !== undefined && offset > brightest + 0.5 * Math.abs(brightest) + gain)
    throw new InputError(
      `The offset ${offset} is far above the mean sample, ${Number(brightest.toPrecision(3))}. Give the mean sample with no light, in the image's own units.`,
    );
}

/** With a model that is `known`, as from a sample of a larger volume, only the impulses are looked for. */
export function* inquire(noisy: Image, options: NoiseOptions, known?: NoiseModel): Inquiry<Diagnosis> {
  const { noise = "auto", sigma } = options;
  const space = known?.space ?? colourSpaceOf(noisy);
  const assumptions = assumptionsOf(options);
  const isTold = sigma !== undefined && assumptions.kind !== "poisson";
  const isSure = noise === "impulse";
  if (!known) checkOffset(space, options);
  if (isTold && !isSure) return { image: noisy, model: whiteNoise(space, sigma), impulses: 0 };

  let survey = yield* surveyOf(sampleBlocks(noisy, space), space);
  let [image, impulses] = [noisy, 0];
  const { own, count } = survey.blocks;
  const fewest = own.length > 1 ? PALETTE : FEWEST_GREYS;
  const mayHaveImpulses =
    count > 0 &&
    own.length > 0 &&
    (isSure || (noise === "auto" && countColours(noisy, own, fewest) > fewest));
  const search = (rules: SpikeRules): Inquiry<number[] | undefined> =>
    ask((engine, lease) => engine.findSuspects({ source: image, lease }, rules));
  function* mend(places: readonly number[]): Inquiry<void> {
    if (places.length === 0) return;
    image = repaired(image, space, places);
    impulses += places.length;
    survey = yield* surveyOf(sampleBlocks(image, space), space);
  }
  function* measure(): Inquiry<NoiseModel> {
    return known ?? (isTold ? whiteNoise(space, sigma) : yield* estimateNoiseModel(survey, assumptions));
  }

  if (mayHaveImpulses) yield* mend(findSaltAndPepper(survey, isSure));
  let model = yield* measure();
  for (let round = 0; mayHaveImpulses && round < MOST_ROUNDS; round++) {
    const surroundings = surroundingsOf(survey.blocks, model);
    const rules = spikeRulesOf(own, surroundings);
    const choose = (suspects: number[] | undefined): HotPixels =>
      chooseHotPixels(image, own, findSpikes(image, own, surroundings, suspects), {
        isSure,
        wasCrowded: round > 0,
      });
    // A sharp photograph has a great many suspects. The few evident ones tell whether the rest need a look.
    const evident = isSure || round > 0 ? undefined : yield* search(evidentRulesOf(rules, surroundings));
    const { places, isCrowded } =
      evident && choose(evident).places.length === 0 ? NO_HOT_PIXELS : choose(yield* search(rules));
    // In a drawing with no noise, dots are most likely meant.
    if (model.isDrawing && !isSure && impulses === 0)
      return { image, model, impulses, spared: places.length };
    yield* mend(places);
    if (places.length > 0) model = yield* measure();
    if (!isCrowded) break;
  }
  return { image, model, impulses };
}

export function diagnose(noisy: Image, options: NoiseOptions): Diagnosis {
  return answerOnHost(inquire(noisy, options));
}

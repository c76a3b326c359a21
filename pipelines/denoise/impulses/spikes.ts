/** Lists the samples that stand far outside what surrounds them. */
import type { SpikeRules } from "../../../src/backend/noise-survey.js";
import type { Image } from "../../../src/core/image.js";
import { neighboursOf } from "./neighbours.js";

/** The standard deviation of the other noise, at a brightness. */
export type NoiseAt = (level: number) => number;

/** The other noise of an image. */
export interface Surroundings {
  readonly noiseAt: NoiseAt;
  /** The least that it is at any brightness. */
  readonly leastNoise: number;
  /** Only samples that differ from three of their four neighbours by this are looked at. */
  readonly step: number;
  /**
   * Whether that noise seldom leaves five neighbours at this brightness equal. Where they are, the image was drawn
   * on.
   */
  isRough(level: number): boolean;
}

export interface Spike {
  readonly at: number;
  /** How far it is from the ground two pixels away, with its sign. */
  readonly height: number;
  /** How far it is outside its eight neighbours, but for the highest and the lowest, which may be spikes too. */
  readonly beyond: number;
  /** The range of those neighbours, likewise. */
  readonly spread: number;
  /** The other noise, half way up the spike and on the ground. */
  readonly noise: number;
  readonly groundNoise: number;
  /** How far its four nearest neighbours are from the ground, as a share of its height. */
  readonly halo: number;
  /** The standard error of the halo. */
  readonly error: number;
}

/** A spike is beyond its neighbours by at least this many noise levels, and this share of their spread. */
const [LEAST_BEYOND, SHARE_OF_SPREAD] = [2.5, 0.3];

class Scanner {
  readonly #image: Image;
  readonly #noiseAt: NoiseAt;
  readonly #isRough: Surroundings["isRough"];
  readonly #places = new Int32Array(8);
  readonly #sorted = new Float64Array(8);

  constructor(image: Image, { noiseAt, isRough }: Surroundings) {
    this.#isRough = isRough;
    this.#image = image;
    this.#noiseAt = noiseAt;
  }

  /** Leaves the eight samples at a distance in order, and returns the median of the four that are not corners. */
  #read(at: number, distance: number): number {
    const places = neighboursOf(this.#image, at, distance, this.#places);
    const { data } = this.#image;
    const sorted = this.#sorted;
    let [sum, least, most] = [0, Infinity, -Infinity];
    for (let k = 0; k < 8; k++) {
      const value = data[places[k]];
      if (k < 4) {
        sum += value;
        least = Math.min(least, value);
        most = Math.max(most, value);
      }
      let to = k;
      for (; to > 0 && sorted[to - 1] > value; to--) sorted[to] = sorted[to - 1];
      sorted[to] = value;
    }
    return (sum - least - most) / 2;
  }

  spikeAt(at: number): Spike | undefined {
    const value = this.#image.data[at];
    const sorted = this.#sorted;
    const near = this.#read(at, 1);
    const [low, high] = [sorted[1], sorted[6]];
    const spread = high - low;
    const beyond = Math.max(value - high, low - value);
    const noise = this.#noiseAt((value + near) / 2);
    if (beyond <= Math.max(SHARE_OF_SPREAD * spread, LEAST_BEYOND * noise)) return undefined;
    const isEven =
      sorted[1] === sorted[5] ||
      sorted[2] === sorted[6] ||
      sorted[0] === sorted[4] ||
      sorted[3] === sorted[7];
    if (isEven && this.#isRough(sorted[4])) return undefined;
    const far = this.#read(at, 2);
    const height = value - far;
    if (height * (value - near) <= 0) return undefined;
    const groundNoise = this.#noiseAt(far);
    const variation = Math.max(groundNoise, (sorted[6] - sorted[1]) / 2.5);
    const error = (0.75 * variation) / Math.abs(height);
    return { at, height, beyond, spread, noise, groundNoise, halo: (near - far) / height, error };
  }
}

/** Whether three of a sample's differences from its four neighbours are past `step`, on one side. */
function standsOut(left: number, right: number, above: number, below: number, step: number): boolean {
  const higher = Number(left > step) + Number(right > step) + Number(above > step) + Number(below > step);
  const lower = Number(left < -step) + Number(right < -step) + Number(above < -step) + Number(below < -step);
  return higher >= 3 || lower >= 3;
}

/** Visits the samples of a row that stand more than `step` above, or below, three of their four neighbours. */
function scanRow(image: Image, channel: number, y: number, step: number, visit: (at: number) => void): void {
  const { data, width, height, channels } = image;
  const row = width * channels;
  const up = y > 0 ? -row : row;
  const down = y < height - 1 ? row : -row;
  let at = y * row + channel;
  let right = data[at + channels] - data[at];
  for (let x = 0; x < width; x++, at += channels) {
    const value = data[at];
    const left = -right;
    right = value - data[x < width - 1 ? at + channels : at - channels];
    if (Math.abs(left) <= step && Math.abs(right) <= step) continue;
    if (standsOut(left, right, value - data[at + up], value - data[at + down], step)) visit(at);
  }
}

/** This bounds the memory of one search. */
const MOST_SPIKES = 2 ** 21;

/** What a GPU should ask of a sample, so that every spike is among its suspects. */
export function spikeRulesOf(own: readonly number[], { step, leastNoise }: Surroundings): SpikeRules {
  return { own, step, leastBeyond: LEAST_BEYOND * leastNoise, shareOfSpread: SHARE_OF_SPREAD };
}

/** With `suspects`, no other sample is looked at. */
export function findSpikes(
  image: Image,
  own: readonly number[],
  surroundings: Surroundings,
  suspects?: readonly number[],
): Spike[] {
  const { data, channels } = image;
  const { step } = surroundings;
  const scanner = new Scanner(image, surroundings);
  const [spikes, around]: [Spike[], Int32Array] = [[], new Int32Array(8)];
  const visit = (at: number): void => {
    const spike = scanner.spikeAt(at);
    if (spike) spikes.push(spike);
  };
  for (const channel of own) {
    for (let y = 0; !suspects && y < image.height && spikes.length < MOST_SPIKES; y++)
      scanRow(image, channel, y, step, visit);
    for (const at of suspects ?? []) {
      if (at % channels !== channel || spikes.length >= MOST_SPIKES) continue;
      neighboursOf(image, at, 1, around);
      const value = data[at];
      if (
        standsOut(
          value - data[around[0]],
          value - data[around[1]],
          value - data[around[2]],
          value - data[around[3]],
          step,
        )
      )
        visit(at);
    }
  }
  return spikes;
}

/**
 * A trained denoiser: a fixed number of proximal gradient steps, each with atoms and thresholds of its own. With y the
 * noisy planes, in units of their noise, and r what has been removed so far, a step computes at every second pixel
 *
 *     u = Aᵀ·patch(y − r)                                the codes of the estimate
 *     h = saturate(c + spread(Wᵀ|u| + h))                the activity of each group of atoms, here and nearby
 *     z = u·gate(slope·|u| + bias + Vᵀh)                 what a smooth threshold takes from each code
 *     r = keep·r + Σ D·z                                 summed over the patches
 *
 * Scaling r is the gradient step on ½‖y − x‖², and the rest is a shrinkage in which active groups lower their members'
 * thresholds, as in the majorisation of a concave group penalty. Unrolling follows Lecouat, Ponce and Mairal 2020, and
 * the strided atoms follow Janjušević et al. 2022. The atoms of A sum to 0, so adding a constant to y changes nothing.
 */
import { checkFinite, checkInteger, checkLength, checkObject } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { halfToNumber } from "../core/half.js";
import { mean } from "../core/numbers.js";

export interface StepShape {
  /** The planes that the step works on, from the first. */
  readonly planes: number;
  /** A patch has side × side entries on each plane. An entry is a square of cell × cell pixels. */
  readonly side: number;
  readonly cell: number;
  readonly atoms: number;
  /** A group spreads over 3 × 3 sites that are this many sites apart. */
  readonly reach: number;
}

/** A trained denoiser, from `learnDenoiser` or `readDenoiser`. */
export interface Denoiser {
  /** 1 for a grey model, which takes any image a plane at a time, or 3 for a colour one. */
  readonly channels: number;
  /** @internal */
  readonly groups: number;
  /** @internal */
  readonly steps: readonly StepShape[];
  /** @internal The parts of every step, one after another. */
  readonly weights: Float32Array;
}

export type DenoiserShape = Omit<Denoiser, "weights">;

/** A matrix among the weights, stored row by row. */
export interface Part {
  readonly start: number;
  readonly rows: number;
  readonly columns: number;
}

export const PART_NAMES = [
  "analysis",
  "synthesis",
  "members",
  "influence",
  "spread",
  "groupBias",
  "bias",
  "slope",
  "keep",
] as const;
export type PartName = (typeof PART_NAMES)[number];
export type StepParts = Record<PartName, Part>;

/** The side of the smallest plane that every patch and group fits into. */
export const SMALLEST_SIDE = 16;
export const TAPS = 9;
export const MOST_STEPS = 64;
/** With a slope above 0 the gate closes on large codes, so a step removes a bounded amount from any image. */
const LEAST_SLOPE = 0.02;

export function entriesOf({ planes, side }: StepShape): number {
  return planes * side * side;
}

/** @internal */
export function layoutOf({ groups, steps }: DenoiserShape): { parts: StepParts[]; length: number } {
  let length = 0;
  const next = (rows: number, columns: number): Part => {
    length += rows * columns;
    return { start: length - rows * columns, rows, columns };
  };
  const parts = steps.map((step) => ({
    analysis: next(entriesOf(step), step.atoms),
    synthesis: next(step.atoms, entriesOf(step)),
    members: next(step.atoms, groups),
    influence: next(groups, step.atoms),
    spread: next(TAPS, groups),
    groupBias: next(1, groups),
    bias: next(1, step.atoms),
    slope: next(1, step.atoms),
    keep: next(1, step.planes),
  }));
  return { parts, length };
}

export function valuesOf(weights: Float32Array, { start, rows, columns }: Part): Float32Array {
  return weights.subarray(start, start + rows * columns);
}

/** Makes each atom of A sum to 0 on each plane, in weights or in a gradient. */
export function centreAtoms(shape: DenoiserShape, weights: Float32Array): void {
  for (const [i, { analysis }] of layoutOf(shape).parts.entries()) {
    const { planes, side, atoms } = shape.steps[i];
    const entries = new Float64Array(side * side);
    for (let plane = 0; plane < planes; plane++) {
      const first = analysis.start + plane * entries.length * atoms;
      for (let at = first; at < first + atoms; at++) {
        for (let j = 0; j < entries.length; j++) entries[j] = weights[at + j * atoms];
        const centre = mean(entries);
        for (let j = 0; j < entries.length; j++) weights[at + j * atoms] -= centre;
      }
    }
  }
}

/** Moves the weights, in place, to the nearest that keep the promises above. */
export function constrain(denoiser: Denoiser): Denoiser {
  centreAtoms(denoiser, denoiser.weights);
  for (const { slope } of layoutOf(denoiser).parts) {
    const slopes = valuesOf(denoiser.weights, slope);
    for (let j = 0; j < slopes.length; j++) slopes[j] = Math.max(slopes[j], LEAST_SLOPE);
  }
  return denoiser;
}

function checkAmong(name: string, value: number, choices: readonly number[]): void {
  if (!choices.includes(value))
    throw new InputError(`The denoiser's ${name} is ${value}, which is not one of: ${choices.join(", ")}.`);
}

const WIDTHS = [16, 32, 48, 64, 80, 96, 112, 128];

export function checkDenoiserShape(shape: DenoiserShape): void {
  checkObject("The model", shape, "the result of learnDenoiser or readDenoiser", "steps");
  const { channels, groups, steps } = shape;
  checkAmong("number of channels", channels, [1, 3]);
  checkAmong("number of groups", groups, WIDTHS);
  checkInteger("The denoiser's number of steps", Array.isArray(steps) ? steps.length : 0, 1, MOST_STEPS);
  for (const step of steps) {
    checkAmong("number of planes in a step", step?.planes, [1, channels]);
    checkAmong("patch side", step.side, [4, 6, 8]);
    checkAmong("cell side", step.cell, [1, 2]);
    checkAmong("number of atoms", step.atoms, WIDTHS);
    checkInteger("The denoiser's reach", step.reach, 1, 4);
  }
}

export function checkDenoiser(denoiser: Denoiser): Denoiser {
  checkDenoiserShape(denoiser);
  checkLength("The denoiser's list of weights", denoiser.weights, layoutOf(denoiser).length);
  if (!(denoiser.weights instanceof Float32Array))
    throw new InputError("The denoiser's weights must be a Float32Array.");
  checkFinite("The denoiser's weights", denoiser.weights);
  return denoiser;
}

/** @internal Rounding to 16 bits leaves the atoms' sums a little off 0, so they are centred again. */
export function denoiserOfHalves({ channels, groups, steps }: DenoiserShape, halves: Uint16Array): Denoiser {
  return constrain(
    checkDenoiser({ channels, groups, steps, weights: Float32Array.from(halves, halfToNumber) }),
  );
}

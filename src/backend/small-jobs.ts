/** Keeps on the CPU what is too small to pay for a round trip to a GPU. */
import { type Engine, engineFrom, type Planes, type Signals } from "./engine.js";

/**
 * The numbers of input that take one CPU thread about a millisecond, which is the order of that round trip.
 * A gradient's design is on the device already, so it always goes there, as does all that works on an image's
 * own samples, and a run of learning.
 */
const FEWEST: Partial<Record<keyof Engine, number>> = {
  gradient: 0,
  filterPixels: 0,
  learnOnline: 0,
  surveyBlocks: 0,
  findSuspects: 0,
  filterStacks: 2 ** 10,
  unroll: 2 ** 10,
  unrolledGradient: 2 ** 10,
  code: 2 ** 12,
  multiply: 2 ** 16,
  filterPatches: 2 ** 16,
};
const USUAL_FEWEST = 2 ** 18;

function numbersIn(input: Planes | Signals | Float32Array): number {
  if (!("data" in input)) return input.length ?? 0;
  return "size" in input ? input.data.length : input.data.length * input.data[0].length;
}

export function routeBySize(gpu: Engine, cpu: Engine): Engine {
  return engineFrom((operation, input, settings) =>
    (numbersIn(input) < (FEWEST[operation] ?? USUAL_FEWEST) ? cpu : gpu)[operation](input, settings),
  );
}

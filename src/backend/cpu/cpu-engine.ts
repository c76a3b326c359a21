/** The engine of WebAssembly SIMD kernels: it deals a batch out to the pool, four planes a task. */
import { roundUp } from "../../core/numbers.js";
import { type Engine, engineFrom, type Planes } from "../engine.js";
import type { Pool, TaskName } from "../pool.js";
import { codeOn } from "../pool-coding.js";
import { splitPlanes, splitSignals } from "../split.js";
import { denoiseInBatches, sumOverBatches } from "../unrolled/batches.js";
import { LANES } from "./machine.js";
import { filterStacksOn } from "./pool-stacks.js";

/** Enough work to hide a message, and little enough to stay in cache. */
const NUMBERS_PER_TASK = 2 ** 18;
/** It is fixed, so that the sum is the same at any thread count. */
const EXAMPLES_PER_TASK = 2;

export function cpuEngine(pool: Pool): Engine {
  return {
    ...engineFrom((operation, planes: Planes, settings) =>
      splitPlanes(planes, LANES, (part) =>
        pool.run(operation as Exclude<keyof Engine & TaskName, "prox" | "multiply" | "code">, part, settings),
      ),
    ),
    gradient: async () => undefined,
    sweepGroups: async () => undefined,
    learnOnline: async () => undefined,
    surveyBlocks: async () => undefined,
    findSuspects: async () => undefined,
    filterPixels: async () => false,
    filterStacks: (planes, passes) => filterStacksOn(pool, planes, passes),
    unroll: (planes, denoiser) =>
      denoiseInBatches(planes, denoiser.channels, 1, (tile) => pool.run("unrollTile", tile, denoiser)),
    unrolledGradient: (examples, trainee) =>
      sumOverBatches(examples, trainee.denoiser.channels, EXAMPLES_PER_TASK, (some) =>
        pool.run("gradientOnTiles", some, trainee),
      ),
    code: (batch, model) => codeOn(pool, batch, model),
    multiply: (signals, matrix) =>
      splitSignals(
        signals,
        Math.ceil((2 * NUMBERS_PER_TASK) / (matrix.rows + matrix.columns)),
        3 * pool.threads,
        ({ size, data }) => pool.run("multiply", { size, data: data.slice() }, matrix),
        matrix.columns,
      ),
    prox: (signals, shrinkage) =>
      splitSignals(
        signals,
        roundUp(NUMBERS_PER_TASK / signals.size, LANES),
        3 * pool.threads,
        ({ size, data }) => pool.run("prox", { size, data: data.slice() }, shrinkage),
      ),
  };
}

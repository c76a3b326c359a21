/**
 * Coding with a penalty that has no kernel, such as a network flow. The device takes the affine steps and CPU
 * workers the exact prox. Two parts are in flight, so that the one's products overlap the other's flows.
 */
import type { Backend } from "../../src/backend/backend.js";
import {
  type Batch,
  type Coded,
  type CodingModel,
  joinCoded,
  partOfBatch,
  RELAXATION,
  type Wants,
} from "../../src/backend/coding.js";
import type { Engine } from "../../src/backend/engine.js";
import { exactProxOn } from "../../src/backend/exact-prox.js";
import { statisticsOn } from "../../src/backend/pool-coding.js";
import { runLimited } from "../../src/core/concurrency.js";
import { Fista, noMomentum } from "../../src/core/fista.js";
import { selectRows, transpose } from "../../src/core/matrix.js";
import type { PenaltySpec } from "../../src/penalties/catalogue.js";

export type HostModel = Omit<CodingModel, "shrinkage" | "wants">;
/** Replaces codes by their prox. */
export type Shrink = (codes: Float32Array) => Promise<unknown>;

const LARGEST_PART = 4096;

/** One row for each signal that is still running. */
type State = Record<"signal" | "mask" | "codes" | "point" | "dual", Float32Array>;

/** r ↦ r + B·(x − D·r). In one product, `signal` is B·x. */
function affineStep(
  engine: Engine,
  { forward, backward, gram }: HostModel,
): (state: State) => Promise<Float32Array> {
  const [there, back] = [transpose(forward), transpose(backward)];
  return async ({ signal, mask, point }) => {
    const known = await engine.multiply({ size: there.rows, data: point }, there);
    for (let i = 0; i < known.length; i++)
      known[i] = (known[i] + signal[i]) * (mask.length > 0 ? mask[i] : 1);
    if (gram) return known;
    const values = await engine.multiply({ size: back.rows, data: known }, back);
    for (let i = 0; i < values.length; i++) values[i] += point[i];
    return values;
  };
}

/**
 * One iteration, by the same rules as the kernels', from the `values` of the affine step. `running` numbers the
 * blocks that the state still holds. It returns whether each of them is done.
 */
type Advance = (state: State, values: Float32Array, running: readonly number[]) => Promise<boolean[]>;

function fistaOn(start: Float32Array, width: number, shrink: Shrink, model: HostModel): Advance {
  const rule = model.method === "ista" ? noMomentum : undefined;
  const blocks = Array.from(
    { length: start.length / width },
    (_, block) => new Fista(start.subarray(block * width, (block + 1) * width), rule),
  );
  return async ({ codes, point, dual }, values, running) => {
    dual.set(values);
    await shrink(values);
    codes.set(values);
    return running.map((block, row) => {
      const [fista, first, end] = [blocks[block], row * width, (row + 1) * width];
      const done = isDone(point, dual, values, first, end, model.tolerance);
      fista.next.set(values.subarray(first, end));
      fista.advance();
      point.set(fista.ahead, first);
      return done;
    });
  };
}

function admmOn(width: number, shrink: Shrink, { tolerance }: HostModel): Advance {
  return async ({ codes, point, dual }, values, running) => {
    const done = running.map((_, row) =>
      isDone(values, dual, codes, row * width, (row + 1) * width, tolerance),
    );
    for (let i = 0; i < dual.length; i++) codes[i] = dual[i] += RELAXATION * (values[i] - codes[i]);
    await shrink(codes);
    for (let i = 0; i < dual.length; i++) point[i] = 2 * codes[i] - dual[i];
    return done;
  };
}

function isDone(
  other: Float32Array,
  dual: Float32Array,
  code: Float32Array,
  first: number,
  end: number,
  tolerance: number,
): boolean {
  let slack = 0;
  for (let i = first; i < end; i++)
    slack += (tolerance * (dual[i] - code[i])) ** 2 + 1e-13 * code[i] ** 2 - (other[i] - code[i]) ** 2;
  return slack >= 0;
}

/** With `coupled`, the prox ties the signals together, so they are one block and all end at once. */
export async function iterateOnHost(
  engine: Engine,
  batch: Batch,
  model: HostModel,
  shrink: Shrink,
  coupled = false,
): Promise<Coded & { codes: Float32Array }> {
  const count = batch.data.length / batch.size;
  const codes = batch.start?.slice() ?? new Float32Array(count * model.atoms.rows);
  const blocks = coupled ? 1 : count;
  const width = codes.length / blocks;
  const step = affineStep(engine, model);
  const advance =
    model.method === "admm" ? admmOn(width, shrink, model) : fistaOn(codes, width, shrink, model);
  let state: State = {
    signal: model.gram ? await engine.multiply(batch, transpose(model.backward)) : batch.data,
    mask: batch.mask ?? new Float32Array(),
    codes: codes.slice(),
    point: codes.slice(),
    dual: codes.slice(),
  };
  let running = Array.from({ length: blocks }, (_, block) => block);
  let iterations = 0;
  for (let round = 0; round < model.maxIterations && running.length > 0; round++) {
    const done = await advance(state, await step(state), running);
    iterations += running.length;
    for (const [i, block] of running.entries())
      if (done[i] || round === model.maxIterations - 1)
        codes.set(state.codes.subarray(i * width, (i + 1) * width), block * width);
    const left = running.flatMap((_, i) => (done[i] ? [] : [i]));
    if (left.length === running.length) continue;
    const keep = (data: Float32Array): Float32Array =>
      selectRows({ columns: data.length / running.length, data }, left).data;
    state = Object.fromEntries(Object.entries(state).map(([part, data]) => [part, keep(data)])) as State;
    running = left.map((i) => running[i]);
  }
  return { codes, iterations, unconverged: running.length };
}

export function flowCoder(
  { engine, pool }: Backend,
  model: HostModel,
  spec: PenaltySpec,
  lambda: number,
): (batch: Batch, wants: Wants) => Promise<Coded> {
  const { atoms } = model;
  const prox = exactProxOn(pool, { spec, lambda });
  return async (batch, wants) => {
    const count = batch.data.length / batch.size;
    const perPart = Math.min(LARGEST_PART, Math.ceil(count / 2));
    const parts: Coded[] = [];
    await runLimited(Math.ceil(count / perPart), 2, async (i) => {
      parts[i] = await iterateOnHost(engine, partOfBatch(batch, i * perPart, perPart), model, (data) =>
        prox({ size: atoms.rows, data }),
      );
    });
    const coded = joinCoded(parts);
    const data = coded.codes as Float32Array;
    return {
      ...coded,
      estimates: wants.estimates ? await engine.multiply({ size: atoms.rows, data }, atoms) : undefined,
      statistics: wants.statistics ? await statisticsOn(pool, batch, data) : undefined,
    };
  };
}

/**
 * Online learning on the rows of a matrix in float64, with any coder and any ball for the atoms. A missing sample is
 * filled with its estimate, which makes the loss of a full signal an upper bound that touches the true one.
 */
import type { Matrix } from "../../src/core/matrix.js";
import { blockOf, dot, scaled } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import {
  absorb,
  emptySurrogate,
  estimatesOf,
  type Surrogate,
  updateInBall,
} from "../../src/learning/surrogate.js";
import { type Ball, projectInPlace } from "../../src/penalties/projection.js";
import type { SparseCodes } from "../../src/solvers/coding/session.js";
import { FORGETTING, LAST_REPLACEMENT } from "../learn/learner.js";
import type { Watch } from "../watch.js";
import { pauser } from "./pause.js";

export interface OnlineState extends Surrogate {
  readonly atoms: Matrix;
  readonly step: number;
}

export interface OnlineSettings extends Watch {
  code(signals: Matrix, atoms: Matrix, mask?: Matrix): Promise<SparseCodes>;
  readonly ball: Ball;
  /** Missing samples must be 0 in the signals. */
  readonly mask?: Matrix;
  readonly batchSize: number;
  /** It ends after this many steps or seconds, whichever comes first. */
  readonly steps: number;
  readonly seconds?: number;
  readonly seed: number;
  /** The sweeps over the atoms in a step. */
  readonly passes?: number;
  /** Whether an atom that no code uses stays, in place of being replaced by a signal. */
  readonly keepsUnused?: boolean;
}

/** Each call overwrites the rows that the last one returned. */
function rowPicker({ columns, data }: Matrix, rows: number): (picks: Int32Array) => Matrix {
  const out = new Float64Array(rows * columns);
  return (picks) => {
    for (let i = 0; i < rows; i++) out.set(blockOf(data, picks[i], columns), i * columns);
    return { rows, columns, data: out };
  };
}

/** A signal at length 1, or noise in place of one that has nothing allowed in it, brought into the ball. */
function atomFrom(signal: Float64Array, ball: Ball, random: Random): Float64Array {
  const isBlank = signal.every((value) => (ball.nonNegative ? value <= 0 : value === 0));
  const source = isBlank ? signal.map(() => (ball.nonNegative ? random.uniform() : random.normal())) : signal;
  const atom = scaled(source, 1 / Math.sqrt(dot(source, source)));
  projectInPlace(atom, ball);
  return atom;
}

/** The atoms start as those that are given, brought into the ball, or as that many of the signals. */
export function startOnline(signals: Matrix, start: number | Matrix, ball: Ball, seed: number): OnlineState {
  const { columns } = signals;
  const rows = typeof start === "number" ? start : start.rows;
  const atoms = {
    rows,
    columns,
    data: typeof start === "number" ? new Float64Array(rows * columns) : start.data.slice(),
  };
  const random = Random.stream(seed, 0);
  const order = random.permutation(signals.rows);
  for (let j = 0; j < rows; j++) {
    const atom = blockOf(atoms.data, j, columns);
    if (typeof start !== "number") projectInPlace(atom, ball);
    else atom.set(atomFrom(j < order.length ? blockOf(signals.data, order[j], columns) : atom, ball, random));
  }
  return { atoms, step: 0, ...emptySurrogate(atoms) };
}

function replaceUnused(
  { atoms, products, pulls }: OnlineState,
  batch: Matrix,
  ball: Ball,
  random: Random,
): void {
  const { rows: count, columns: size } = atoms;
  let energy = 0;
  for (let j = 0; j < count; j++) energy += products[j * count + j];
  for (let j = 0; j < count; j++) {
    if (products[j * count + j] > (1e-9 * energy) / count) continue;
    atoms.data.set(atomFrom(blockOf(batch.data, random.integer(batch.rows), size), ball, random), j * size);
    blockOf(pulls, j, size).fill(0);
    for (let other = 0; other < count; other++) products[j * count + other] = products[other * count + j] = 0;
  }
}

/** It changes the arrays of the state. A batch that holds all the signals makes it alternating minimisation. */
export async function learnOnline(
  signals: Matrix,
  state: OnlineState,
  settings: OnlineSettings,
): Promise<OnlineState> {
  const { ball, steps, seconds = Infinity, seed, mask } = settings;
  const batchSize = Math.min(settings.batchSize, signals.rows);
  const [random, pause, began] = [
    Random.stream(seed, 1, state.step),
    pauser(settings.signal),
    performance.now(),
  ];
  const isWhole = batchSize === signals.rows && state.step === 0;
  const [pickSignals, pickMask] = [rowPicker(signals, batchSize), mask && rowPicker(mask, batchSize)];
  let order: Int32Array = new Int32Array();
  let step = state.step;
  for (let done = 0; done < 1; step++) {
    await pause();
    if (order.length < batchSize) order = random.permutation(signals.rows);
    const picks = order.subarray(0, batchSize);
    order = order.subarray(batchSize);
    const [batch, known] = [pickSignals(picks), pickMask?.(picks)];
    const codes = await settings.code(batch, state.atoms, known);
    if (known) {
      const { data } = estimatesOf(codes, state.atoms);
      for (let at = 0; at < data.length; at++) if (known.data[at] === 0) batch.data[at] = data[at];
    }
    const kept = isWhole ? 0 : (step / (step + 1)) ** (FORGETTING + 1);
    absorb(state, kept, batch, codes, () => (1 - kept) / batchSize);
    updateInBall(state.atoms, state, settings.passes ?? (isWhole ? 3 : 1), ball);
    done = Math.max((step + 1 - state.step) / steps, (performance.now() - began) / 1000 / seconds);
    if (done < LAST_REPLACEMENT && !settings.keepsUnused) replaceUnused(state, batch, ball, random);
    settings.onProgress?.(Math.min(1, done));
  }
  return { ...state, step };
}

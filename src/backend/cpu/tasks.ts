/** Everything that a worker can be asked to do. Inputs, settings and results are plain data. */
import type { Matrix } from "../../core/matrix.js";
import { type ExactCodes, solveCoding } from "../../solvers/coding/exact-codes.js";
import type { CodingProblem } from "../../solvers/coding/options.js";
import type { Shrinkage, Signals } from "../engine.js";
import * as codingTasks from "./coding-tasks.js";
import * as dictionaryTasks from "./dictionary-tasks.js";
import { exactProx } from "./exact-task.js";
import { LANES, type Machine } from "./machine.js";
import * as patchTasks from "./patch-tasks.js";
import { path } from "./path-task.js";
import { descend } from "./soap-task.js";
import { convolve, shrinkStacks } from "./stack-tasks.js";
import { gradientOnTiles, unrollTile } from "./unrolled-tasks.js";
import * as waveletTasks from "./wavelet-tasks.js";

function prox(machine: Machine, { size, data }: Signals, shrinkage: Shrinkage): Float32Array {
  const { kernels } = machine;
  machine.setShrinkage(shrinkage);
  const vectors = machine.allocate(size);
  const padded = Math.ceil(data.length / size / LANES) * size;
  const signals = machine.zeros(padded);
  machine.floats(signals, data.length).set(data);
  for (let at = signals; at < signals + data.byteLength; at += size * LANES * 4) {
    kernels.interleave(at, size, vectors);
    kernels.shrink(vectors, size);
    kernels.deinterleave(vectors, size, at);
  }
  data.set(machine.floats(signals, data.length));
  return data;
}

function codeExactly(_: Machine, signals: Matrix, settings: Omit<CodingProblem, "signals">): ExactCodes {
  return solveCoding({ ...settings, signals });
}

export const TASKS = {
  prox,
  codeExactly,
  exactProx,
  path,
  ...codingTasks,
  ...dictionaryTasks,
  convolve,
  shrinkStacks,
  unrollTile,
  gradientOnTiles,
  descend,
  ...patchTasks,
  ...waveletTasks,
};

export type TaskName = keyof typeof TASKS;

export interface Request {
  readonly task: TaskName;
  readonly input: unknown;
  readonly settings: unknown;
}

export type Reply = { readonly result: unknown } | { readonly failure: string };

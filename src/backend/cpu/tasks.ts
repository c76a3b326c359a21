/** Everything that a worker can be asked to do. Inputs, settings and results are plain data. */
import type { Shrinkage, Signals } from "../engine.js";
import * as codingTasks from "./coding-tasks.js";
import * as dictionaryTasks from "./dictionary-tasks.js";
import { exactProx } from "./exact-task.js";
import { LANES, type Machine } from "./machine.js";
import * as patchTasks from "./patch-tasks.js";
import { path } from "./path-task.js";
import { convolve, shrinkStacks } from "./stack-tasks.js";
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

export const TASKS = {
  prox,
  exactProx,
  path,
  ...codingTasks,
  ...dictionaryTasks,
  convolve,
  shrinkStacks,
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

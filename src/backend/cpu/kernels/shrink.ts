/** Applies the chosen proximal operator to four signals, in place. */
import { larger, smaller, sub, V, zero } from "./lanes";
import { shrinkTreeL0, shrinkTreeL2, shrinkTreeLinf } from "./tree";

/** The host reads these numbers from the exports, by the name of a penalty's kernel. */
export enum Penalty {
  L0,
  L1,
  TREE_L0,
  TREE_L2,
  TREE_LINF,
}

export let penalty: i32 = Penalty.L0;
export let lambda: f32 = 0;
export let nonNegative = false;

export function setShrinkage(kind: i32, weight: f32, positive: bool): void {
  penalty = kind;
  lambda = weight;
  nonNegative = positive;
}

export function hardLevel(): v128 {
  return f32x4.splat(sqrt<f32>(2 * lambda));
}

function hardThreshold(w: i32, end: i32): void {
  const level = hardLevel();
  for (let at = w; at < end; at += V) {
    const x = v128.load(at);
    v128.store(at, v128.and(x, f32x4.gt(f32x4.abs(x), level)));
  }
}

function softThreshold(w: i32, end: i32, level: v128): void {
  for (let at = w; at < end; at += V) {
    const x = v128.load(at);
    v128.store(at, sub(x, smaller(larger(x, f32x4.neg(level)), level)));
  }
}

function shrinkTree(w: i32, weight: v128): void {
  if (penalty === Penalty.TREE_L0) shrinkTreeL0(w, weight);
  else if (penalty === Penalty.TREE_L2) shrinkTreeL2(w, weight);
  else shrinkTreeLinf(w, weight);
}

/** Shrinks `sets` of four signals, whose vectors alternate. A tree's indices must be multiplied by `sets`. */
export function shrinkSideBySide(w: i32, size: i32, sets: i32): void {
  const end = w + sets * size * V;
  const weight = f32x4.splat(lambda);
  if (nonNegative) for (let at = w; at < end; at += V) v128.store(at, larger(v128.load(at), zero()));
  if (penalty === Penalty.L0) hardThreshold(w, end);
  else if (penalty === Penalty.L1) softThreshold(w, end, weight);
  else for (let at = w; at < w + sets * V; at += V) shrinkTree(at, weight);
}

export function shrink(w: i32, size: i32): void {
  shrinkSideBySide(w, size, 1);
}

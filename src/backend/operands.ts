/** What the operations of an engine take: signals, planes, grids of patches and a shrinkage. */
import type { Lists } from "../core/adjacency.js";
import { KERNEL_NAMES, type KernelName } from "../penalties/catalogue.js";
import type { FlatTree } from "../structure/flat-tree.js";

/** The penalties that have a kernel of their own name in both engines. */
export const BATCH_PENALTIES = KERNEL_NAMES;
export type BatchPenalty = KernelName;

export interface Shrinkage {
  readonly penalty: BatchPenalty;
  readonly lambda: number;
  readonly nonNegative?: boolean;
  /** Present exactly for the tree penalties. */
  readonly tree?: FlatTree;
}

/** The terms of a penalty that sums a norm over groups, which may overlap. */
export interface WeightedGroups extends Lists {
  readonly weights: Float32Array;
  /** The tree penalty that has the same norm. */
  readonly norm: BatchPenalty;
}

/** The groups are sorted by colour, and those of one colour share no variable. */
export interface ColouredGroups extends WeightedGroups {
  /** Where each colour starts, and then the end. */
  readonly colours: Int32Array;
}

/** Every variable is in some group. */
export interface GroupShrinkage {
  readonly groups: ColouredGroups;
  readonly lambda: number;
}

/** Signals of `size` numbers, one after another. */
export interface Signals {
  readonly size: number;
  readonly data: Float32Array;
}

export interface Extent {
  readonly width: number;
  readonly height: number;
}

/** One-channel images of the same size, each in a buffer of its own. */
export interface Planes extends Extent {
  readonly data: readonly Float32Array[];
}

/** The square patches that lie inside a plane, with their corners at multiples of the stride. */
export interface PatchGrid {
  readonly size: number;
  readonly stride: number;
}

export function countPatches(
  { width, height }: Extent,
  { size, stride }: PatchGrid,
): [across: number, down: number] {
  return [Math.floor((width - size) / stride) + 1, Math.floor((height - size) / stride) + 1];
}

/** Takes the DCT of every patch, shrinks all but its mean, and averages the patches at each pixel. */
export interface PatchPass extends PatchGrid {
  /** A Wiener gain is p² / (p² + λ), where p is the coefficient in the result of the pass before. */
  readonly shrinkage: Shrinkage | { readonly penalty: "wiener"; readonly lambda: number };
  /** Weighs each patch by the inverse of the noise left in it: its non-zeros, or its squared gains. */
  readonly weighted: boolean;
}

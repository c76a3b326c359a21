/**
 * Non-local filtering, as both engines see it. A pass stacks each patch of a grid with those most like it, as
 * the rows of Y. It estimates each row as a combination of them all, whose weights are a ridge regression on
 * the same patches G of a guide:
 *
 *     Y − noise·n·(GGᵀ + ridge·n·I)⁻¹·Y,   with n pixels a patch, and each stack less its mean.
 *
 * That shrinks Y along each singular vector of G, so it is a low-rank filter that needs no eigenvectors. With
 * G = Y and no ridge it minimises Stein's estimate of the risk: Herbreteau and Kervrann 2022, NL-Ridge.
 */
import { countPatches, type Extent, type PatchGrid } from "./operands.js";

/** A share says what a plane is made of: 0 is the estimate so far, and 1 the noisy plane. */
export interface StackPass extends PatchGrid {
  /** Even, at most 12, and a multiple of the stride. */
  readonly size: number;
  /** Where the grid starts, on both axes. */
  readonly offset: number;
  /** A multiple of 4, at most 60. */
  readonly members: number;
  /** Matches lie from −radius to radius − 1 away. A multiple of 4, from 8 to 20. */
  readonly radius: number;
  /** The shares of what is matched (the first plane only), of the guide, and of the input. */
  readonly match: number;
  readonly guide: number;
  readonly input: number;
  readonly noise: number;
  readonly ridge: number;
}

/** A plane must be this wide and high, so that every patch has enough others to choose from. */
export const SMALLEST_PLANE = 32;
/** What a stack removes from a pixel is limited to this many noise levels, which fixed-point sums need. */
export const MOST_REMOVED = 16;

export function countStacks({ width, height }: Extent, pass: StackPass): [across: number, down: number] {
  return countPatches({ width: width - pass.offset, height: height - pass.offset }, pass);
}

/** The weight of a patch's pixels falls toward its edges, which hides them. */
export function windowOf(size: number): Float32Array {
  return new Float32Array(size).map((_, i) => 1 - 0.45 * ((2 * i + 1 - size) / size) ** 2);
}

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
import { countPatches, type Extent, type PatchGrid, type Planes } from "./operands.js";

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
  /**
   * How many slices of a volume are searched: those around the patch's own, moved to lie within the volume. The
   * default is 1. There may be at most 2048 candidates in all, and with several slices the radius may be 4.
   */
  readonly slices?: number;
  /** How many slices a patch spans, at most 4, and the step between patches in depth. The defaults are 1. */
  readonly thickness?: number;
  readonly step?: number;
  /** The shares of what is matched (the first plane only), of the guide, and of the input. */
  readonly match: number;
  readonly guide: number;
  readonly input: number;
  readonly noise: number;
  readonly ridge: number;
}

/** Planes that each hold `depth` slices of this width and height, one after another. The default is 1. */
export interface Slab extends Planes {
  readonly depth?: number;
}

/** A pass along the depth of one slab. */
export interface Layers {
  readonly thickness: number;
  readonly slices: number;
  /** For each layer of patches, its first slice and the first one that is searched. Every slice is in a layer. */
  readonly starts: readonly (readonly [own: number, searched: number])[];
}

export function layersOf({ depth = 1 }: Pick<Slab, "depth">, pass: StackPass): Layers {
  const thickness = Math.min(depth, pass.thickness ?? 1);
  const [last, step] = [depth - thickness, Math.min(thickness, pass.step ?? 1)];
  const slices = Math.min(last + 1, pass.slices ?? 1);
  const shift = last > 0 ? pass.offset % step : 0;
  const starts = Array.from({ length: Math.ceil((last + shift) / step) + 1 }, (_, i) => {
    const own = Math.min(last, Math.max(0, i * step - shift));
    return [own, Math.min(last + 1 - slices, Math.max(0, own - (slices >> 1)))] as const;
  });
  return { thickness, slices, starts };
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

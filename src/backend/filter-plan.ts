/**
 * A whole filter as data, so that a GPU can take a tile from its samples to the result's with one upload and one
 * read-back. Each kind does what the filter of that name in `pipelines/denoise/` does.
 */
import type { Image } from "../core/image.js";
import type { ColourSpace } from "../transforms/colour.js";
import type { Rectangle } from "../transforms/windows.js";
import type { PatchPass } from "./operands.js";
import type { StackPass } from "./stacks.js";

export type FilterPlan =
  | { readonly kind: "patches"; readonly passes: readonly PatchPass[] }
  | { readonly kind: "stacks"; readonly passes: readonly StackPass[] }
  | { readonly kind: "stars"; readonly inner: FilterPlan; readonly rules: Readonly<Record<string, number>> }
  | {
      readonly kind: "whitened";
      readonly inner: FilterPlan;
      /** For each plane, the taps that whiten it, and those that colour it again. */
      readonly taps: readonly (readonly Float32Array[])[];
    }
  | {
      readonly kind: "two-scales";
      readonly fine: FilterPlan;
      readonly coarse: FilterPlan;
      readonly crossover: Float32Array;
      /** For each of the last planes, which `fine` leaves out, the energy above which its detail is kept. */
      readonly edgeEnergies: readonly number[];
    };

/** A tile is read from `window` of the source, and its `core` is written to the target, which is of the same type. */
export interface PixelTile {
  readonly source: Image;
  readonly target: Image;
  readonly window: Rectangle;
  readonly core: Rectangle;
}

export interface PixelFilter {
  readonly space: ColourSpace;
  readonly plan: FilterPlan;
}

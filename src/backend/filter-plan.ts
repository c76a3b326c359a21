/**
 * A whole filter as data, so that a GPU can take a tile from its samples to the result's with one upload and one
 * read-back. Each kind does what the filter of that name in `pipelines/denoise/` does.
 */
import type { Image } from "../core/image.js";
import type { Denoiser } from "../learning/denoiser.js";
import type { ColourSpace } from "../transforms/colour.js";
import type { Rectangle } from "../transforms/windows.js";
import type { LeasedImage } from "./noise-survey.js";
import type { PatchPass } from "./operands.js";
import type { StackPass } from "./stacks.js";

/**
 * With d the second result less the first, D the local mean of d², and C that of d times what the first filter removed,
 * the second's share is usual − kept·(C − D/2) / (D + keptFloor) − apart·D / (D + apartFloor), from 0 to 1. A local mean
 * is a number of `blurs` by a square that has this `reach`.
 */
export type BlendRule = Readonly<
  Record<"usual" | "kept" | "keptFloor" | "apart" | "apartFloor" | "reach" | "blurs", number>
>;

/** One plane of photon counts. All but the gain and the offset are in photons. */
export interface PhotonPlane {
  readonly gain: number;
  readonly offset: number;
  /** The standard deviation with no light. */
  readonly read: number;
  /** Where the samples are clipped, or infinities. */
  readonly black: number;
  readonly white: number;
  /** What lies below this is a mask or a border. */
  readonly floor: number;
}

export interface PhotonPlan {
  readonly kind: "photons";
  readonly inner: FilterPlan;
  readonly planes: readonly PhotonPlane[];
  /** From the stabilised planes to those that `inner` takes, and back. */
  readonly rotations: readonly (readonly (readonly number[])[])[];
  /** For each round, the share of the counts in their blend with the estimate. */
  readonly shares: readonly number[];
  readonly rules: Readonly<Record<"entries" | "many" | "reach" | "leastLight", number>>;
}

export type FilterPlan =
  | PhotonPlan
  | {
      /** Rounds photons to whole samples where that would change a plane's light by more than `mostDrift` of it. */
      readonly kind: "rounded";
      readonly inner: FilterPlan;
      readonly planes: readonly PhotonPlane[];
      readonly mostDrift: number;
    }
  | { readonly kind: "learned"; readonly denoiserFor: (planes: number) => Denoiser }
  | {
      readonly kind: "blend";
      readonly first: FilterPlan;
      readonly second: FilterPlan;
      readonly rule: BlendRule;
    }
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
export interface PixelTile extends LeasedImage {
  readonly target: Image;
  readonly window: Rectangle;
  readonly core: Rectangle;
}

export interface PixelFilter {
  readonly space: ColourSpace;
  readonly plan: FilterPlan;
}

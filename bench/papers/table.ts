/** A published table, with the way to measure each of its cells again. */
import { defaultLambda, degreeOf } from "../../pipelines/denoise/lambdas.js";
import {
  type MethodOptions,
  resolveSettings,
  type TransformSettings,
} from "../../pipelines/denoise/settings.js";
import type { Backend } from "../../src/index.js";
import type { NamedImage } from "../support/data.js";

export interface Materials {
  readonly backend: Backend;
  /** The 12 images of the papers. */
  readonly images: readonly NamedImage[];
}

export interface Cell {
  readonly value: number;
  /** A parameter that was chosen on the way, if it is worth showing. */
  readonly choice?: string;
}

export interface Column {
  readonly name: string;
  /** One figure for each of the table's noise levels. */
  readonly published: readonly number[];
  measure(materials: Materials, sigma: number): Promise<Cell>;
}

export interface Table {
  readonly title: string;
  readonly sigmas: readonly number[];
  readonly columns: readonly Column[];
}

/** Where a search for λ starts: the denoiser's own default, in the image's units. */
export function firstLambda(options: MethodOptions, sigma: number): number {
  const settings = resolveSettings(options) as TransformSettings;
  return defaultLambda(settings, sigma) * sigma ** degreeOf(settings.penalty);
}

/** One plane of a chunk, with its halo, on its way through a filter whose noise model is known. */
import type { Image, Samples } from "../../../src/core/image.js";
import { type DenoiseOptions, diagnoseFor } from "../denoise.js";
import type { NoiseModel } from "../noise/description.js";
import { putBack } from "../removed.js";
import { restoreHoles, withoutHoles } from "./missing.js";
import { fits, type SharedModel } from "./model.js";

export class Piece {
  /** What is filtered: the plane with its holes filled and its impulses repaired. */
  readonly image: Image;
  readonly impulses: number;
  readonly #noisy: Image;
  readonly #filled: Image;
  readonly #model: NoiseModel;
  readonly #options: DenoiseOptions;
  #clean: Image | undefined;

  private constructor(noisy: Image, filled: Image, model: NoiseModel, options: DenoiseOptions) {
    ({ image: this.image, impulses: this.impulses } = diagnoseFor(filled, options, model));
    this.#noisy = noisy;
    this.#filled = filled;
    this.#model = model;
    this.#options = options;
  }

  /** Undefined if the model does not fit the plane. */
  static of(
    noisy: Image,
    filler: number | undefined,
    shared: SharedModel,
    options: DenoiseOptions,
  ): Piece | undefined {
    const filled = withoutHoles(noisy, filler);
    return fits(shared, filled) ? new Piece(noisy, filled, shared.diagnosis.model, options) : undefined;
  }

  /** Where the filter writes. */
  get clean(): Image {
    this.#clean ??= { ...this.image, data: this.image.data.slice() };
    return this.#clean;
  }

  /** The result, with all that was not to change put back. */
  finish(filler: number | undefined): Samples {
    const { luma = 1, chroma = 1 } = this.#options;
    if (luma === 0 || chroma === 0)
      putBack(this.clean, this.#filled, this.#model.space, Number(luma === 0), Number(chroma === 0));
    return restoreHoles(this.clean.data, this.#noisy, filler);
  }
}

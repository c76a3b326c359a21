import type { Backend } from "../../src/backend/backend.js";
import type { DictionaryLike, PenaltyChoice } from "../../src/learning/dictionary.js";
import type { Watch } from "../watch.js";

/**
 * The options of {@link inpaint}. Any of `dictionary`, `penalty`, `lambda` and `stride` selects the dictionary
 * method.
 */
export interface InpaintOptions extends Pick<PenaltyChoice, "penalty">, Watch {
  /** The device to run on, from `openBackend`. Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /** The dictionary to code patches on. The default of the dictionary method is the built-in one. */
  dictionary?: DictionaryLike;
  /** The weight of the penalty, for patches whose known pixels are centred and scaled to length 1. */
  lambda?: number;
  /** The step between patches. The default is 2. */
  stride?: number;
}

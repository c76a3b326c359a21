/** All that a run of learning needs to go on as if it had never stopped. */
import type { Dictionary } from "./dictionary.js";

/** The state of a run of `learn`. Pass it back whole as `resume`. */
export interface Checkpoint {
  readonly dictionary: Dictionary;
  /** The number of steps that are done. */
  readonly step: number;
  /** The settings and the data of the run, as text to compare. */
  readonly run: Readonly<Record<string, string>>;
  /** For each atom, a row of AAᵀ and then one of AXᵀ, as weighted means over the past. */
  readonly statistics: Float32Array;
  /** With `epochs`, the latest code of each signal, from which the next pass starts. */
  readonly codes?: Float32Array;
}

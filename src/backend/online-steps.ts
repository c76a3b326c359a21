/**
 * Steps of online dictionary learning as data, so that a GPU can take many with one read-back. Each draws a batch,
 * preprocesses it, codes it and moves the atoms, as `Learner.advance` in `pipelines/learn/` does on any engine.
 */
import type { FloatMatrix } from "../core/matrix.js";
import type { AtomConstraint } from "../learning/constraint.js";
import type { Dictionary } from "../learning/dictionary.js";
import type { CodingForm } from "./coding.js";
import type { SignalPool } from "./signal-pool.js";

export interface OnlineState {
  readonly atoms: FloatMatrix;
  readonly statistics: Float32Array;
  readonly lambda: number;
}

export interface OnlineStep {
  /** The weight of the past in the statistics. */
  readonly kept: number;
  /** For each atom that turns out to be unused, the signal of the batch that replaces it. Without these none is. */
  readonly spares?: Int32Array;
}

export interface OnlineRun {
  readonly pool: SignalPool;
  /** The signals of the pool, one batch after another. */
  readonly picks: Int32Array;
  readonly steps: readonly OnlineStep[];
  readonly preprocessing: Dictionary["preprocessing"];
  /** Its method is not FISTA. */
  readonly coding: CodingForm;
  /** ADMM's ρ is this multiple of λ, for signals and atoms of length 1, and is kept within the limits. */
  readonly stiffness: Readonly<Record<"factor" | "least" | "most", number>>;
  readonly constraint: AtomConstraint;
  /** An atom is unused if its share of the codes' energy is below this much of an equal share. */
  readonly unused: number;
  /** If given, λ is steered to leave this relative residual. */
  readonly residual?: number;
}

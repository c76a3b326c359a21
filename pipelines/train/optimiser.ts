/** Turns a gradient into new weights. `cpu/soap-task.ts` finds the direction, and this file the length of the move. */
import type { Pool } from "../../src/backend/pool.js";
import type { Trainee } from "../../src/backend/unrolled/operations.js";
import { sumSquares } from "../../src/core/numbers.js";
import { centreAtoms, constrain, layoutOf, PART_NAMES, type PartName } from "../../src/learning/denoiser.js";
import { memoryLength, type Training } from "../../src/learning/training.js";
import { synthesisScale } from "./first-weights.js";
import type { TrainingPlan } from "./settings.js";

const PART_RATES: Partial<Record<PartName, number>> = {
  analysis: 0.5,
  synthesis: 0.3,
  groupBias: 2,
  bias: 2,
};
const WARM_UP = 30;
/** The rate falls to 0 over this last share of the run. */
const DECAY = 0.7;
/** A gradient is cut to this many times the usual length. */
const LONGEST = 2;

function partsOf({ denoiser, frozen }: Trainee) {
  return layoutOf(denoiser)
    .parts.slice(frozen)
    .map((parts) => PART_NAMES.map((name) => parts[name]));
}

export function emptyMemory(trainee: Trainee): Float32Array {
  return new Float32Array(
    partsOf(trainee)
      .flat()
      .reduce((sum, part) => sum + memoryLength(part), 0),
  );
}

/** Returns the state after one more iteration, and leaves the one that it is given as it was. */
export async function advance(
  pool: Pool,
  state: Training,
  gradient: Float32Array,
  { rate, iterations }: TrainingPlan,
): Promise<Training> {
  const { denoiser, frozen, iteration } = state;
  centreAtoms(denoiser, gradient);
  const length = Math.sqrt(sumSquares(gradient));
  const allowed = Math.min(length, LONGEST * (state.usualLength || length));
  if (allowed < length) for (let i = 0; i < gradient.length; i++) gradient[i] *= allowed / length;
  const now = rate * Math.min(1, (iteration + 1) / WARM_UP, (1 - iteration / iterations) / DECAY);
  const [weights, memory] = [denoiser.weights.slice(), new Float32Array(state.memory.length)];
  let end = 0;
  const steps = partsOf(state);
  await Promise.all(
    steps.map(async (parts, i) => {
      const [first, start] = [parts[0].start, end];
      end += parts.reduce((sum, part) => sum + memoryLength(part), 0);
      const descent = await pool.run(
        "descend",
        { gradient: gradient.slice(first, steps[i + 1]?.[0].start), memory: state.memory.slice(start, end) },
        { parts, step: iteration },
      );
      memory.set(descent.memory, start);
      const step = denoiser.steps[frozen + i];
      const scale = synthesisScale(
        step,
        denoiser.steps.filter(({ planes }) => planes === step.planes).length,
      );
      for (const [k, part] of parts.entries()) {
        const name = PART_NAMES[k];
        const factor = now * (PART_RATES[name] ?? 1) * (name === "synthesis" ? scale : 1);
        for (let at = part.start, last = at + part.rows * part.columns; at < last; at++)
          weights[at] -= factor * descent.gradient[at - first];
      }
    }),
  );
  return {
    ...state,
    denoiser: constrain({ ...denoiser, weights }),
    memory,
    iteration: iteration + 1,
    usualLength: state.usualLength ? 0.95 * state.usualLength + 0.05 * allowed : length,
  };
}

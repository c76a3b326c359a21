/** The alternation of archetypal analysis. Its robust form reweighs the signals, which lowers Huber's loss. */
import type { Pool } from "../../src/backend/pool.js";
import { exactCodesOn } from "../../src/backend/pool-exact-coding.js";
import type { Matrix } from "../../src/core/matrix.js";
import { mean } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { moveArchetypes, residualLengths, spreadSignals } from "../../src/learning/archetypes.js";
import type { SparseCodes } from "../../src/solvers/coding/session.js";
import type { Watch } from "../watch.js";
import { pauser } from "./pause.js";

/** It stops early once a step lowers the objective by less than this share. */
const SETTLED = 1e-6;

interface Settings extends Watch {
  readonly steps: number;
  readonly seed: number;
  readonly huber?: number;
}

export async function findArchetypes(
  pool: Pool,
  signals: Matrix,
  start: number | Matrix,
  settings: Settings,
) {
  const { steps, seed, huber, signal } = settings;
  const atoms =
    typeof start === "number"
      ? spreadSignals(signals, start, new Random(seed))
      : { ...start, data: start.data.slice() };
  const pause = pauser(signal);
  let mixtures = moveArchetypes(signals, atoms);
  let before: { codes: SparseCodes; objective: number } | undefined;
  for (let step = 0; ; step++) {
    await pause();
    const problem = { method: "simplex", signals, atoms, start: before?.codes } as const;
    const { codes, squaredResidual: total } = await exactCodesOn(pool, problem, { signal });
    const lengths = huber === undefined ? undefined : residualLengths(signals, codes, atoms);
    const width = huber ?? 0;
    const objective = lengths
      ? mean(lengths.map((length) => (length > width ? length : (length ** 2 / width + width) / 2)))
      : total / 2 / signals.rows;
    if (step === steps || (before && objective >= (1 - SETTLED) * before.objective))
      return { atoms, codes, mixtures, objective, squaredResidual: total / signals.rows, steps: step };
    const weightOf = (i: number): number => (lengths ? 1 / Math.max(width, lengths[i]) : 1);
    mixtures = moveArchetypes(signals, atoms, { codes, mixtures, weightOf });
    before = { codes, objective };
    settings.onProgress?.((step + 1) / steps);
  }
}

/** The functions of `sparseflow.spams` beside those of SPAMS, and the cost of a call from Python. */
import { hasModule, printedBy } from "../peers/python.js";
import { dataPath } from "../support/data.js";
import type { Context, Row, Suite } from "../support/suite.js";
import { formatTime } from "../support/timing.js";

/** A line of spams_race.py. Times are CPU seconds, and our objective comes first. */
interface Race {
  readonly name: string;
  readonly spams: number;
  readonly total: number;
  readonly library: number;
  readonly objectives?: readonly [number, number];
  readonly difference?: number;
}

/** A result counts as no worse if it is within this of SPAMS's, or its objective within this share. */
const AGREEMENT = 1e-6;

function linesOf<T>(...args: string[]): T[] {
  return printedBy("spams_race.py", ...args)
    .filter((line) => line.startsWith("{"))
    .map((line) => JSON.parse(line));
}

function rowOf({ name, spams, total, library, objectives, difference = Infinity }: Race): Row {
  const beside = (seconds: number): string => `${formatTime(seconds)} (${(spams / seconds).toFixed(1)}×)`;
  const accuracy = objectives
    ? `objective ${objectives[0].toPrecision(6)} against ${objectives[1].toPrecision(6)}`
    : `within ${difference.toExponential(0)}`;
  const isNoWorse = objectives ? objectives[0] <= objectives[1] * (1 + AGREEMENT) : difference <= AGREEMENT;
  return {
    workload: name,
    measured: `SPAMS ${formatTime(spams)}, library ${beside(library)}, from Python ${beside(total)}; ${accuracy}`,
    target: "no slower and no worse; the aim is 3×",
    met: isNoWorse && total <= spams,
  };
}

function racing(part: string): Suite {
  return async function* ({ data }) {
    if (hasModule("spams")) yield* linesOf<Race>(dataPath(data, "..", "workloads"), part).map(rowOf);
    else yield { workload: part, measured: "not run, since the Python of $PYTHON cannot import spams" };
  };
}

async function* pythonCalls({ scratch }: Context): AsyncIterable<Row> {
  if (!hasModule("scipy")) {
    yield { workload: "calls", measured: "not run, since the Python of $PYTHON cannot import scipy" };
    return;
  }
  for (const { size, cpu, wall } of linesOf<Record<"size" | "cpu" | "wall", number>>(scratch, "calls"))
    yield {
      workload: `the ℓ1 prox of ${size} numbers`,
      measured: `${formatTime(cpu)} of CPU time, ${formatTime(wall)} on the clock`,
      ...(size <= 1000 && { target: "under 1 ms", met: wall < 1e-3 }),
    };
}

export const SPAMS_FUNCTIONS: Record<string, Suite> = {
  "spams-operators": racing("operators"),
  "spams-coding": racing("coding"),
  "spams-learning": racing("learning"),
  "python-calls": pythonCalls,
};

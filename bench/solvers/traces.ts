/** Records a solver's objective against time, and draws several such traces. */
import type { Chart } from "../../pipelines/charts/line-chart.js";
import type { Row } from "../support/suite.js";
import { formatTime } from "../support/timing.js";

export type Trace = [seconds: number, objective: number][];
/** A method calls `report` now and then, which throws when the time is up. */
export type Method = (report: (progress: { objective: number }) => void) => unknown;

const TIME_UP = new Error("The time is up.");
const FLOOR = 1e-9;

export function traceOf(method: Method, budget: number): Trace {
  const trace: Trace = [];
  const start = performance.now();
  try {
    method(({ objective }) => {
      trace.push([(performance.now() - start) / 1000, Math.min(objective, trace.at(-1)?.[1] ?? Infinity)]);
      if (performance.now() - start > 1000 * budget) throw TIME_UP;
    });
  } catch (error) {
    if (error !== TIME_UP) throw error;
  }
  return trace;
}

/** Accuracy is the objective's excess over the best that any method found. */
export function compareTraces(title: string, traces: Record<string, Trace>): { chart: Chart; row: Row } {
  const best = Math.min(...Object.values(traces).map((trace) => trace[trace.length - 1][1]));
  const lines = Object.entries(traces).map(([name, trace]) => ({
    name,
    points: trace.map(([seconds, objective]) => [seconds, Math.max(FLOOR, objective / best - 1)]),
  }));
  const reached = lines.map(({ name, points }) => {
    const point = points.find(([, excess]) => excess <= 1e-4);
    return `${name} ${point ? formatTime(point[0]) : `not reached (${points[points.length - 1][1].toExponential(0)})`}`;
  });
  return {
    chart: {
      title,
      lines,
      x: { label: "seconds", log: true },
      y: { label: "relative excess of the objective", log: true },
    },
    row: { workload: `${title}, to within 1e-4 of the best`, measured: reached.join("; ") },
  };
}

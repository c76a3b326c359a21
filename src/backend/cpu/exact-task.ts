/** A worker's exact float64 prox, with any penalty, on one signal after another. */
import { buildPenalty, type PenaltySpec } from "../../penalties/catalogue.js";
import { isNorm, type Penalty } from "../../penalties/penalty.js";

export interface ExactSignals<Data = Float32Array | Float64Array> {
  readonly size: number;
  readonly data: Data;
  /** Where the prox of each signal starts, if the penalty takes suggestions. */
  readonly estimates?: Float32Array;
}

export interface ExactSettings {
  /** The same key means the same spec, so the penalty is built once. */
  readonly key: number;
  readonly spec: PenaltySpec;
  readonly lambda: number;
  /** The first variable, a patch's mean, counts as 0 and is not changed. */
  readonly keepsFirst?: boolean;
  /** Whether to find the value of each signal, and its dual norm if there is one. */
  readonly measures?: boolean;
}

export interface ExactResult<Data = Float32Array | Float64Array> {
  readonly data: Data;
  readonly values: number[];
  readonly dualNorms: number[];
  readonly warnings: string[];
}

let latest: { key: number; penalty: Penalty } | undefined;
/** What the penalty has said since the last result. */
const warnings: string[] = [];

export function exactProx(
  _: unknown,
  { size, data, estimates }: ExactSignals,
  settings: ExactSettings,
): ExactResult {
  const { key, spec, lambda, keepsFirst, measures } = settings;
  // A warm flow would make the last digits depend on which thread had which signal.
  if (latest?.key !== key)
    latest = {
      key,
      penalty: buildPenalty({ ...spec, warmStart: false }, (message) => warnings.push(message)),
    };
  const { penalty } = latest;
  const result: Omit<ExactResult, "warnings"> = { data, values: [], dualNorms: [] };
  const w = new Float64Array(size);
  for (let at = 0; at < data.length; at += size) {
    for (let j = 0; j < size; j++) w[j] = data[at + j];
    if (measures) result.values.push(penalty.value(w));
    if (measures && isNorm(penalty)) result.dualNorms.push(penalty.dualNorm(w));
    if (keepsFirst) w[0] = 0;
    if (estimates) penalty.suggest?.(estimates.subarray(at, at + size));
    penalty.prox(w, lambda, w);
    if (keepsFirst) w[0] = data[at];
    data.set(w, at);
  }
  return { ...result, warnings: warnings.splice(0) };
}

/** The exact prox of groups that overlap, started from a GPU's estimate. The GPU sweeps ahead while the workers finish. */
import { runLimited } from "../core/concurrency.js";
import { positivePart } from "../core/numbers.js";
import { buildPenalty, type PenaltySpec } from "../penalties/catalogue.js";
import type { Backend } from "./backend.js";
import type { ExactSettings } from "./cpu/exact-task.js";
import { type ExactProx, exactProxOn } from "./exact-prox.js";
import { sweptGroupsOf } from "./group-cover.js";

/** The numbers of one batch of sweeps, which fill a card. */
const BATCH = 2 ** 21;

export function gainsFromSweeps(spec: PenaltySpec): boolean {
  return spec.radius === undefined && sweptGroupsOf(spec) !== undefined && "suggest" in buildPenalty(spec);
}

/** On the CPU, and for any other penalty, it is `exactProxOn`. */
export function sweptProxOn(
  { device, engine, pool }: Backend,
  settings: Omit<ExactSettings, "key" | "keepsFirst">,
  onWarning?: (message: string) => void,
): ExactProx {
  const { spec, lambda } = settings;
  const exact = exactProxOn(pool, settings, onWarning);
  const groups = device.kind === "gpu" && gainsFromSweeps(spec) && sweptGroupsOf(spec);
  if (!groups) return exact;
  return async ({ size, data }, onProgress) => {
    const length = size * Math.max(pool.threads, Math.floor(BATCH / size));
    const measures: { values: number[]; dualNorms: number[] }[] = [];
    let done = 0;
    await runLimited(Math.ceil(data.length / length), 2, async (batch) => {
      const part = data.subarray(batch * length, (batch + 1) * length);
      const rounded = spec.nonNegative ? new Float32Array(part).map(positivePart) : new Float32Array(part);
      const estimates = await engine.sweepGroups({ size, data: rounded }, { groups, lambda });
      measures[batch] = await exact({ size, data: part, estimates });
      done += part.length;
      onProgress?.(done / data.length);
    });
    return {
      data,
      values: measures.flatMap(({ values }) => values),
      dualNorms: measures.flatMap(({ dualNorms }) => dualNorms),
    };
  };
}

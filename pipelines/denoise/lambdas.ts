/** The default λ for noise of level 1, from the table that `npm run tune` writes. */
import type { PenaltyName } from "../../src/penalties/catalogue.js";
import type { TransformSettings } from "./settings.js";
import table from "./tuned-lambdas.json" with { type: "json" };

/** The points of the table: noise levels out of 255, patch sizes, and numbers of shifts. */
export const TUNED_SIGMAS = [5, 15, 40, 100];
export const TUNED_PATCHES = [4, 8, 16];
export const TUNED_SPINS = [1, 16];

/** The ℓ0 penalties are weighed against squares, so their λ grows with σ², and the norms' with σ. */
export function degreeOf(penalty: PenaltyName): number {
  return penalty.endsWith("l0") ? 2 : 1;
}

export function tableKey(settings: TransformSettings): string {
  return `${settings.method === "dct" ? (settings.quality ?? "dct") : settings.wavelet} ${settings.penalty}`;
}

/** Linear between the points on logarithmic axes, and level outside them. */
function interpolate(points: readonly number[], values: readonly number[], at: number): number {
  const next = points.findIndex((point) => point >= at);
  if (next <= 0) return values.at(next) as number;
  const share = Math.log(at / points[next - 1]) / Math.log(points[next] / points[next - 1]);
  return values[next - 1] ** (1 - share) * values[next] ** share;
}

export function defaultLambda(settings: TransformSettings, sigmaOutOf255: number): number {
  const rows = (table as Record<string, number[][]>)[tableKey(settings)];
  const values = rows.map((row) => interpolate(TUNED_SIGMAS, row, sigmaOutOf255));
  return settings.method === "dct"
    ? interpolate(TUNED_PATCHES, values, settings.patch)
    : interpolate(TUNED_SPINS, values, settings.spins);
}

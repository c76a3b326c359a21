/** The default λ for noise of level 1, from the table that `npm run tune` writes. */
import { interpolate } from "../../src/core/numbers.js";
import { declarationOf, type PenaltyName } from "../../src/penalties/catalogue.js";
import type { TransformSettings } from "./settings.js";
import table from "./tuned-lambdas.json" with { type: "json" };

/** The points of the table: noise levels out of 255, patch sizes, and numbers of shifts. */
export const TUNED_SIGMAS = [5, 15, 40, 100];
export const TUNED_PATCHES = [4, 8, 16];
export const TUNED_SPINS = [1, 16];

/** The ℓ0 penalties are weighed against squares, so their λ grows with σ², and the norms' with σ. */
export function degreeOf(penalty: PenaltyName): number {
  return declarationOf(penalty).convex ? 1 : 2;
}

export function tableKey(settings: TransformSettings): string {
  return `${settings.method === "dct" ? (settings.quality ?? "dct") : settings.wavelet} ${settings.penalty}`;
}

function interpolateLogs(points: readonly number[], values: readonly number[], at: number): number {
  return Math.exp(interpolate(points.map(Math.log), values.map(Math.log), Math.log(at)));
}

export function defaultLambda(settings: TransformSettings, sigmaOutOf255: number): number {
  const rows = (table as Record<string, number[][]>)[tableKey(settings)];
  const values = rows.map((row) => interpolateLogs(TUNED_SIGMAS, row, sigmaOutOf255));
  return settings.method === "dct"
    ? interpolateLogs(TUNED_PATCHES, values, settings.patch)
    : interpolateLogs(TUNED_SPINS, values, settings.spins);
}

/**
 * Cox's negative log partial likelihood, as a mean over the samples, with Breslow's treatment of ties. Its least
 * possible value is subtracted, which makes it half the deviance. Everything costs O(n) after one sort.
 *
 * The gradient is μ − δ: each sample's expected events less its own. Picture the weight of each event walking
 * forward in time, until a sample at risk absorbs it. Then μ is what each sample absorbs, μ alone fixes the chances
 * of every step, and the conjugate is the negative entropy of that walk. So Cox models get a duality gap too.
 */
import type { MatrixLike } from "../core/matrix.js";
import { maxAbs, sum } from "../core/numbers.js";
import { checkOptions } from "../core/options.js";
import type { LossDeclaration } from "./declaration.js";
import type { Loss } from "./loss.js";
import { withOffset } from "./offset.js";
import { type RiskSets, riskSetsOf, toSurvival } from "./risk-sets.js";
import { type LossOptions, sampleShares } from "./sample-weights.js";

const ROUNDING = 1e-12;

/** Writes log Σ w·e^z over each risk set. The largest z so far is factored out, so nothing overflows. */
function logTotals(
  { samples, starts }: RiskSets,
  weights: Float64Array,
  z: Float64Array,
  out: Float64Array,
): void {
  for (let t = out.length - 1, top = -Infinity, total = 0; t >= 0; t--) {
    for (let at = starts[t]; at < starts[t + 1]; at++) {
      const i = samples[at];
      total =
        z[i] > top ? total * Math.exp(top - z[i]) + weights[i] : total + weights[i] * Math.exp(z[i] - top);
      top = Math.max(top, z[i]);
    }
    out[t] = top + Math.log(total);
  }
}

/** Writes the weight that is still walking after each stage. Each event is absorbed at last, so that is −Σθ so far. */
function carry({ samples, starts }: RiskSets, theta: Float64Array, out: Float64Array): void {
  for (let t = 0, walking = 0; t < out.length; t++) {
    for (let at = starts[t]; at < starts[t + 1]; at++) walking -= theta[samples[at]];
    out[t] = walking;
  }
}

const entropyTerm = (mass: number, of: number): number => (mass > 0 ? mass * Math.log(mass / of) : 0);

/** Cox's proportional hazards. `y` has one row a sample: its time, and 1 for an event or 0 for a censored time. */
export function cox(y: MatrixLike, options: LossOptions = {}): Loss {
  checkOptions("cox", options, ["weights", "offset"]);
  const survival = toSurvival(y);
  const n = survival.times.length;
  const weights = sampleShares(options.weights, n);
  const sets = riskSetsOf(survival, weights);
  const { samples, starts, deaths } = sets;
  const own = weights.map((weight, i) => weight * survival.events[i]);
  const logDeaths = deaths.map(Math.log);
  const isStaged = new Uint8Array(n);
  for (const i of samples) isStaged[i] = 1;
  const [logs, carried, arriving, means] = [0, 1, 2, 3].map(() => new Float64Array(deaths.length));
  const absorbed = (theta: Float64Array, i: number): number => Math.max(0, theta[i] + own[i]);

  /** Fills `carried` and `arriving`, with rounding put right. Returns false outside the conjugate's domain. */
  const walk = (theta: Float64Array): boolean => {
    carry(sets, theta, carried);
    const last = deaths.length - 1;
    const isInside = Math.abs(carried[last]) <= ROUNDING && carried.every((mass) => mass >= -ROUNDING);
    for (let t = 0; t <= last; t++) {
      arriving[t] = carried[t] = t < last ? Math.max(0, carried[t]) : 0;
      for (let at = starts[t]; at < starts[t + 1]; at++) arriving[t] += absorbed(theta, samples[at]);
    }
    return isInside;
  };

  const loss: Loss = {
    name: "cox",
    samples: n,
    responses: 1,
    curvature: maxAbs(weights),
    curvatureGrows: true,
    ignoresShift: true,
    value(z) {
      logTotals(sets, weights, z, logs);
      let total = 0;
      for (let t = 0; t < deaths.length; t++) {
        for (let at = starts[t]; at < starts[t + 1]; at++)
          total += own[samples[at]] * (logs[t] - logDeaths[t] - z[samples[at]]);
      }
      return Math.max(0, total);
    },
    gradient(z, out) {
      logTotals(sets, weights, z, logs);
      out.fill(0);
      for (let t = 0, walking = 0; t < deaths.length; t++) {
        walking = deaths[t] + (t > 0 ? walking * Math.exp(logs[t] - logs[t - 1]) : 0);
        for (let at = starts[t]; at < starts[t + 1]; at++) {
          const i = samples[at];
          out[i] = walking * weights[i] * Math.exp(z[i] - logs[t]) - own[i];
        }
      }
    },
    conjugate(theta) {
      if (!walk(theta) || theta.some((value, i) => (isStaged[i] ? value + own[i] < -ROUNDING : value !== 0)))
        return Infinity;
      let total = sum(deaths.map((mass, t) => mass * logDeaths[t] + entropyTerm(carried[t], arriving[t])));
      for (let t = 0; t < deaths.length; t++) {
        for (let at = starts[t]; at < starts[t + 1]; at++)
          total += entropyTerm(absorbed(theta, samples[at]), weights[samples[at]] * arriving[t]);
      }
      return total;
    },
    metric(theta, v, out) {
      walk(theta);
      out.fill(0);
      // The mean of v over each risk set, and then the mean of those over the events that reach each stage.
      for (let t = deaths.length - 1, later = 0; t >= 0; t--) {
        let total = carried[t] * later;
        for (let at = starts[t]; at < starts[t + 1]; at++)
          total += absorbed(theta, samples[at]) * v[samples[at]];
        later = means[t] = total / arriving[t];
      }
      for (let t = 0, mean = 0; t < deaths.length; t++) {
        const walking = t > 0 ? carried[t - 1] : 0;
        mean = (walking * mean + deaths[t] * means[t]) / (walking + deaths[t]);
        for (let at = starts[t]; at < starts[t + 1]; at++)
          out[samples[at]] = absorbed(theta, samples[at]) * (v[samples[at]] - mean);
      }
    },
    hessian: {
      isDiagonal: false,
      isConstant: false,
      diagonal(theta, out) {
        for (let i = 0; i < n; i++) out[i] = absorbed(theta, i);
      },
    },
  };
  return withOffset(loss, options.offset);
}

export const COX = {
  name: "cox",
  summary: "times to an event, some of them censored; the prediction is a log hazard ratio",
  task: "survival",
  measure: "partial-likelihood deviance",
  build: cox,
} as const satisfies LossDeclaration;

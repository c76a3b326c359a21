/** The mean of log Σ_k e^(z_k) − z_y over the samples, with one prediction a class. */

import { InputError } from "../core/errors.js";
import { maxAbs } from "../core/numbers.js";
import { checkOptions } from "../core/options.js";
import type { LossDeclaration } from "./declaration.js";
import { classWeights, encodeLabels, negativeEntropy } from "./labels.js";
import type { Label, Loss } from "./loss.js";
import { type LossOptions, sampleShares } from "./sample-weights.js";

/** log Σ e^z over the predictions of one sample. */
function logPartition(z: Float64Array, sample: number, samples: number): number {
  let top = -Infinity;
  let sum = 0;
  for (let at = sample; at < z.length; at += samples) top = Math.max(top, z[at]);
  for (let at = sample; at < z.length; at += samples) sum += Math.exp(z[at] - top);
  return top + Math.log(sum);
}

/** Softmax regression, with one prediction for each distinct label. */
export function multinomial(labels: ArrayLike<Label>, options: Pick<LossOptions, "weights"> = {}): Loss {
  checkOptions("multinomial", options, ["weights"]);
  if ("offset" in options && options.offset !== undefined)
    throw new InputError(
      "The multinomial loss takes no offset, since one number for all the classes changes nothing.",
    );
  const { classes, codes } = encodeLabels(labels);
  const n = codes.length;
  const bySample = sampleShares(options.weights, n);
  classWeights({ classes, codes }, bySample);
  const targets = new Float64Array(n * classes.length).map((_, at) =>
    Number(codes[at % n] === Math.floor(at / n)),
  );
  const weights = targets.map((_, at) => bySample[at % n]);
  const probability = (theta: Float64Array, at: number): number =>
    targets[at] + (weights[at] && theta[at] / weights[at]);
  return {
    name: "multinomial",
    classes,
    samples: n,
    responses: classes.length,
    curvature: 0.5 * maxAbs(bySample),
    kernel: { kind: "softmax", targets, weights },
    value: (z) =>
      codes.reduce((sum, code, i) => sum + weights[i] * (logPartition(z, i, n) - z[code * n + i]), 0),
    gradient(z, out) {
      for (let i = 0; i < n; i++) {
        const partition = logPartition(z, i, n);
        for (let at = i; at < z.length; at += n)
          out[at] = weights[i] * (Math.exp(z[at] - partition) - targets[at]);
      }
    },
    conjugate: (theta) =>
      theta.reduce((sum, _, at) => sum + weights[at] * negativeEntropy(probability(theta, at)), 0),
    metric(theta, v, out) {
      for (let i = 0; i < n; i++) {
        let mean = 0;
        for (let at = i; at < v.length; at += n) mean += probability(theta, at) * v[at];
        for (let at = i; at < v.length; at += n)
          out[at] = weights[i] * probability(theta, at) * (v[at] - mean);
      }
    },
    hessian: {
      isDiagonal: false,
      isConstant: false,
      diagonal(theta, out) {
        for (let at = 0; at < out.length; at++)
          out[at] = weights[at] * Math.max(0, probability(theta, at) * (1 - probability(theta, at)));
      },
    },
  };
}

export const MULTINOMIAL = {
  name: "multinomial",
  summary: "any number of classes, with probabilities",
  task: "classification",
  scoresEachClass: true,
  build: multinomial,
  probability: (scores, samples, sample, code) =>
    Math.exp(scores[code * samples + sample] - logPartition(scores, sample, samples)),
} as const satisfies LossDeclaration;

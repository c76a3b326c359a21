/** The mean of log Σ_k e^(z_k) − z_y over the samples, with one prediction a class. */
import type { LossDeclaration } from "./declaration.js";
import { encodeLabels, negativeEntropy } from "./labels.js";
import type { Label, Loss } from "./loss.js";

/** log Σ e^z over the predictions of one sample. */
function logPartition(z: Float64Array, sample: number, samples: number): number {
  let top = -Infinity;
  let sum = 0;
  for (let at = sample; at < z.length; at += samples) top = Math.max(top, z[at]);
  for (let at = sample; at < z.length; at += samples) sum += Math.exp(z[at] - top);
  return top + Math.log(sum);
}

/** Softmax regression, with one prediction for each distinct label. */
export function multinomial(labels: ArrayLike<Label>): Loss {
  const { classes, codes } = encodeLabels(labels);
  const n = codes.length;
  const targets = new Float64Array(n * classes.length).map((_, at) =>
    Number(codes[at % n] === Math.floor(at / n)),
  );
  const probability = (theta: Float64Array, at: number): number => n * theta[at] + targets[at];
  return {
    name: "multinomial",
    classes,
    samples: n,
    responses: classes.length,
    curvature: 0.5 / n,
    kernel: { kind: "softmax", targets, weights: targets.map(() => 1 / n) },
    value: (z) => codes.reduce((sum, code, i) => sum + logPartition(z, i, n) - z[code * n + i], 0) / n,
    gradient(z, out) {
      for (let i = 0; i < n; i++) {
        const partition = logPartition(z, i, n);
        for (let at = i; at < z.length; at += n) out[at] = (Math.exp(z[at] - partition) - targets[at]) / n;
      }
    },
    conjugate: (theta) => theta.reduce((sum, _, at) => sum + negativeEntropy(probability(theta, at)), 0) / n,
    metric(theta, v, out) {
      for (let i = 0; i < n; i++) {
        let mean = 0;
        for (let at = i; at < v.length; at += n) mean += probability(theta, at) * v[at];
        for (let at = i; at < v.length; at += n) out[at] = (probability(theta, at) * (v[at] - mean)) / n;
      }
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

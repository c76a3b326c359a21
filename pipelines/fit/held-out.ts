/** Scores a model on the samples that it was not fitted on. */
import { byColumns } from "../../src/core/matrix.js";
import { sum } from "../../src/core/numbers.js";
import { buildLoss, type LossSpec, lossDeclarationOf } from "../../src/losses/catalogue.js";
import { encodeLabels } from "../../src/losses/labels.js";
import { classOf } from "./predict.js";
import { lossOnRows, weightOf } from "./responses.js";

/** A fold's part in the loss of all the samples, and in the share that are misclassified. */
export interface FoldScore {
  readonly loss: number;
  readonly mistakes: number;
}

/** It takes the scores X·w + b of all the samples, with no offset. */
type Scorer = (scores: Float64Array) => FoldScore;

/** A score that every loss takes for certainty. */
const CERTAIN = 1000;

/** The scores at which each sample's term of the loss is 0. */
function perfectScores(spec: LossSpec, samples: number, responses: number): Float64Array {
  const declared = lossDeclarationOf(spec.name);
  const shift = (at: number): number => spec.offset?.[at % samples] ?? 0;
  if (!spec.labels) {
    const link = (declared.task === "regression" && declared.link) || undefined;
    return byColumns(spec.y).map(
      (y, at) => (link ? Math.max(-CERTAIN, link(y)) : Number.isFinite(y) ? y : 0) - shift(at),
    );
  }
  const { codes } = encodeLabels(spec.labels);
  return new Float64Array(samples * responses).map(
    (_, at) =>
      (codes[at % samples] === (responses === 1 ? 1 : Math.floor(at / samples)) ? CERTAIN : -CERTAIN) -
      shift(at),
  );
}

/** Returns a function that makes the scorer of one fold. For all but classification, the loss is a deviance. */
export function heldOutScorers(spec: LossSpec): (held: readonly number[], rest: readonly number[]) => Scorer {
  const loss = buildLoss(spec);
  const { samples, responses } = loss;
  const { task, isSum } = lossDeclarationOf(spec.name);
  const total = spec.weights ? sum(spec.weights) : samples;
  if (task === "survival") {
    // A partial likelihood is no sum over the samples, so a fold's part is what it adds to the rest's
    // (Verweij and van Houwelingen 1993).
    return (_, rest) => {
      const [trained, share] = [buildLoss(lossOnRows(spec, rest)), weightOf(spec, rest) / total];
      return (scores) => ({
        loss: 2 * (loss.value(scores) - share * trained.value(Float64Array.from(rest, (row) => scores[row]))),
        mistakes: 0,
      });
    };
  }
  const codes = spec.labels && encodeLabels(spec.labels).codes;
  const perfect = perfectScores(spec, samples, responses);
  const observed = isSum && loss.kernel ? sum(loss.kernel.weights) || 1 : responses;
  const scale = codes ? 1 : 2 / observed;
  return (held) => (scores) => {
    const mixed = perfect.slice();
    let mistakes = 0;
    for (const row of held) {
      for (let at = row; at < scores.length; at += samples) mixed[at] = scores[at];
      if (codes && classOf(scores, row, samples, spec.offset?.[row]) !== codes[row])
        mistakes += spec.weights?.[row] ?? 1;
    }
    return { loss: scale * loss.value(mixed), mistakes: mistakes / total };
  };
}

/** The responses of a fit as data, and the part of them that belongs to some samples. */
import { weightsOrOnes } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { type LossSpec, lossDeclarationOf } from "../../src/losses/catalogue.js";
import type { Label } from "../../src/losses/loss.js";
import { checkedOffset } from "../../src/losses/offset.js";
import { type Responses, toResponses } from "../../src/losses/square.js";
import type { FitOptions } from "./options.js";
import { denseRows } from "./samples.js";

type Given = Pick<FitOptions, "loss" | "y" | "mask" | "weights" | "offset">;

export function lossSpecOf({ loss: name, y, mask, weights, offset }: Given, samples: number): LossSpec {
  const declared = lossDeclarationOf(name);
  if (mask && !(declared.task === "regression" && declared.takesMask))
    throw new InputError(`A mask goes with the square loss, not with ${name}.`);
  const data =
    declared.task === "classification"
      ? { labels: Array.from(y as ArrayLike<Label>) }
      : { y: toResponses("y", y as Responses), mask: mask && toResponses("the mask", mask) };
  const count = data.labels?.length ?? data.y?.rows;
  if (count !== samples)
    throw new InputError(`The design has ${samples} rows, but there are ${count} responses or labels.`);
  return {
    name,
    ...data,
    weights: weights === undefined ? undefined : weightsOrOnes("weights", weights, samples),
    offset: offset === undefined ? undefined : checkedOffset(offset, samples),
  } as LossSpec;
}

export function lossOnRows(spec: LossSpec, rows: readonly number[]): LossSpec {
  const [weights, offset] = [spec.weights, spec.offset].map(
    (values) => values && Float64Array.from(rows, (row) => values[row]),
  );
  if (spec.labels) return { ...spec, weights, offset, labels: rows.map((row) => spec.labels[row]) };
  return {
    ...spec,
    weights,
    offset,
    y: denseRows(spec.y, rows),
    mask: spec.mask && denseRows(spec.mask, rows),
  };
}

export function weightOf({ weights }: LossSpec, rows: readonly number[]): number {
  return rows.reduce((total, row) => total + (weights?.[row] ?? 1), 0);
}

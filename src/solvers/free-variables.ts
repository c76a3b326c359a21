/**
 * A dual point must be orthogonal to the column of every unpenalised variable. This makes it so, by the least
 * change in the loss's own metric, which keeps it in the conjugate's domain: a linearised Newton step on those
 * variables, solved by conjugate gradients.
 */
import { addScaled, blockOf, dot } from "../core/numbers.js";
import type { Loss } from "../losses/loss.js";
import type { Model } from "./model.js";

export interface FreeColumn {
  /** Variables of one response, which move together. */
  readonly members: Int32Array;
  readonly response: number;
  /** Of length 1, or 0. */
  readonly column: Float64Array;
}

export function freeColumn(model: Model, members: Int32Array): FreeColumn {
  const column = new Float64Array(model.design.rows);
  const response = model.column(members[0], column);
  if (members.length > 1) {
    const together = new Float64Array(model.size);
    for (const j of members) together[j] = 1;
    column.set(blockOf(model.predict(together), response, column.length));
  }
  const squares = dot(column, column);
  // Centring leaves only rounding of a constant column.
  const scale = squares > 1e-24 * model.columnPower ? 1 / Math.sqrt(squares) : 0;
  return { members, response, column: column.map((value) => value * scale) };
}

export function slopeAlong({ response, column }: FreeColumn, theta: Float64Array): number {
  return dot(column, blockOf(theta, response, column.length));
}

/** Returns undefined if the metric leaves no room for the change. */
export function orthogonalise(
  theta: Float64Array,
  free: readonly FreeColumn[],
  loss: Loss,
): Float64Array | undefined {
  const products = (v: Float64Array): Float64Array => Float64Array.from(free, (one) => slopeAlong(one, v));
  const [result, spread, move] = [
    theta.slice(),
    new Float64Array(theta.length),
    new Float64Array(theta.length),
  ];
  const enough = 1e-26 * dot(theta, theta);
  const residual = products(theta);
  const direction = residual.slice();
  for (let step = 0, power = dot(residual, residual); power > enough && step < 4 * free.length + 8; step++) {
    spread.fill(0);
    for (const [i, { response, column }] of free.entries()) {
      const block = blockOf(spread, response, loss.samples);
      addScaled(block, direction[i], column, block);
    }
    loss.metric?.(theta, spread, move);
    const length = power / dot(spread, move);
    if (!(length < Infinity)) break;
    addScaled(result, -length, move, result);
    addScaled(residual, -length, products(move), residual);
    const before = power;
    power = dot(residual, residual);
    addScaled(residual, power / before, direction, direction);
  }
  const left = products(result);
  return dot(left, left) <= 1e6 * enough ? result : undefined;
}

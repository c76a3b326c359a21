/** What a method reports of one signal or group, beside its code: the squared residual, and a gap if it has one. */

export const OUTCOME = memory.data(16, 16);

export function report(squaredResidual: f64, gap: f64): void {
  store<f64>(OUTCOME, max<f64>(0, squaredResidual));
  store<f64>(OUTCOME, gap, 8);
}

export function outcomeAt(): usize {
  return OUTCOME;
}

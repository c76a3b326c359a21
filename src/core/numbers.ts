/** Small numeric helpers. */

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

/** max(x, 0) with no branch, for loops where the sign is unpredictable. */
export function positivePart(x: number): number {
  return 0.5 * x + 0.5 * Math.abs(x);
}

export function maxAbs(values: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    const magnitude = Math.abs(values[i]);
    if (magnitude > largest) largest = magnitude;
  }
  return largest;
}

/** A power of two that brings the largest entry near 1, so that squares neither overflow nor vanish. */
export function unitScale(values: Float64Array): number {
  const largest = maxAbs(values);
  return largest === 0 ? 1 : 2 ** Math.min(1000, -Math.ceil(Math.log2(largest)));
}

export function median(values: ArrayLike<number>): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

export function sumAbs(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += Math.abs(values[i]);
  return sum;
}

export function sumSquares(values: Float32Array): number {
  let sum = 0;
  let i = 0;
  // Each addition waits for the one before, so four terms are added among themselves first.
  for (const last = values.length - 3; i < last; i += 4) {
    const a = values[i];
    const b = values[i + 1];
    const c = values[i + 2];
    const d = values[i + 3];
    sum += a * a + b * b + (c * c + d * d);
  }
  for (; i < values.length; i++) sum += values[i] * values[i];
  return sum;
}

/** Moves each entry toward zero by `amount`, in place, and stops it there. */
export function softThreshold(values: Float64Array, amount: number): void {
  for (let i = 0; i < values.length; i++) {
    values[i] = Math.max(values[i] - amount, 0) + Math.min(values[i] + amount, 0);
  }
}

export function concatenate(arrays: readonly ArrayLike<number>[]): Float64Array {
  const joined = new Float64Array(arrays.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const array of arrays) {
    joined.set(array, at);
    at += array.length;
  }
  return joined;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function squaredDistance(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] - b[i]) ** 2;
  return sum;
}

export function scaled(values: Float64Array, factor: number): Float64Array {
  const out = new Float64Array(values.length);
  for (let i = 0; i < out.length; i++) out[i] = factor * values[i];
  return out;
}

/** out = a + factor · b */
export function addScaled(a: Float64Array, factor: number, b: Float64Array, out: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = a[i] + factor * b[i];
  return out;
}

/** out = a + factor · (a − b) */
export function extrapolate(
  a: Float64Array,
  factor: number,
  b: Float64Array,
  out: Float64Array,
): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = a[i] + factor * (a[i] - b[i]);
  return out;
}

/** The block of number `index`, in an array of blocks of one length. */
export function blockOf(values: Float64Array, index: number, length: number): Float64Array {
  return values.subarray(index * length, (index + 1) * length);
}

/** Linear between increasing points, and level outside them. */
export function interpolate(points: readonly number[], values: readonly number[], at: number): number {
  const next = points.findIndex((point) => point >= at);
  if (next <= 0) return values.at(next) as number;
  return (
    values[next - 1] +
    ((at - points[next - 1]) / (points[next] - points[next - 1])) * (values[next] - values[next - 1])
  );
}

/** The places of the largest scores, the largest first. */
export function topOf(scores: ArrayLike<number>, count: number): number[] {
  return Array.from({ length: scores.length }, (_, i) => i)
    .sort((a, b) => scores[b] - scores[a] || a - b)
    .slice(0, count);
}

/** 0 at `from` and 1 at `to`, linear between them and level outside. */
export function ramp(value: number, from: number, to: number): number {
  return Math.min(1, Math.max(0, (value - from) / (to - from)));
}

export function rootMeanSquare(values: readonly number[]): number {
  return values.length > 0 ? Math.sqrt(mean(values.map((value) => value ** 2))) : 0;
}

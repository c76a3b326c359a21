import { expect } from "vitest";

export function normals(random, length, scale = 1) {
  return new Float64Array(length).map(() => scale * random.normal());
}

export function largestGap(a, b) {
  let gap = 0;
  for (let i = 0; i < a.length; i++) gap = Math.max(gap, Math.abs(a[i] - b[i]));
  return gap;
}

export function expectClose(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  expect(largestGap(actual, expected)).toBeLessThanOrEqual(tolerance);
}

export function dot(a, b) {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function range(length) {
  return Array.from({ length }, (_, i) => i);
}

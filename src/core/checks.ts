/** Argument checks. Each throws an InputError that names the argument and the value it got. */
import { InputError } from "./errors.js";

/** A value in a message, so that "25" is not taken for 25. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return `"${value}"`;
  if (typeof value === "function") return "a function that was not called";
  if (value instanceof Promise) return "a promise that was not awaited";
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return "an array";
  return typeof value === "object" && value ? "another kind of object" : String(value);
}

/** `expected` says what the argument should be, and `field` is one that it then has. */
export function checkObject(name: string, value: unknown, expected: string, field?: string): void {
  const isPlain = typeof value === "object" && value && !Array.isArray(value) && !(value instanceof Promise);
  if (isPlain && (!field || field in value)) return;
  throw new InputError(`${name} must be ${expected}, but is ${describeValue(value)}.`);
}

/** For an object that a user may have written: it must have these members, of these types. */
export function checkMembers(
  name: string,
  value: unknown,
  expected: string,
  members: Record<string, "string" | "number" | "boolean" | "function">,
): void {
  checkObject(name, value, expected);
  const lacking = Object.entries(members).filter(([key, type]) => typeof Object(value)[key] !== type);
  if (lacking.length === 0) return;
  const list = lacking.map(([key, type]) => `${key} (a ${type})`).join(", ");
  throw new InputError(`${name} must be ${expected}, but lacks ${list}.`);
}

/** For a list, or a matrix with its `data`. `expected` says which. */
export function checkCollection(name: string, value: unknown, expected: string): void {
  if (typeof value === "object" && value && ("length" in value || "data" in value)) return;
  throw new InputError(`${name} must be ${expected}, but is ${describeValue(value)}.`);
}

export function checkNonNegative(name: string, value: number): number {
  if (Number.isFinite(value) && value >= 0) return value;
  throw new InputError(`${name} must be a finite number, 0 or more, but is ${describeValue(value)}.`);
}

export function checkInteger(name: string, value: number, min: number, max = Infinity): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Infinity ? `, ${min} or more,` : ` from ${min} to ${max},`;
  throw new InputError(`${name} must be a whole number${range} but is ${describeValue(value)}.`);
}

export function checkChoice<T extends string>(name: string, value: string, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw new InputError(`${name} is ${describeValue(value)}, which is not one of: ${choices.join(", ")}.`);
}

export function checkLength(name: string, values: ArrayLike<unknown>, length: number): void {
  if (values?.length === undefined)
    throw new InputError(`${name} must be a list of ${length} entries, but is ${describeValue(values)}.`);
  if (values.length !== length) {
    throw new InputError(`${name} has ${values.length} entries, but ${length} are needed.`);
  }
}

/** It is false if an entry is not finite, or if their sum overflows. With no branch, it is faster than testing each. */
function hasFiniteSum(values: Float64Array): boolean {
  let sum = 0;
  let i = 0;
  for (; i + 3 < values.length; i += 4) sum += values[i] + values[i + 1] + (values[i + 2] + values[i + 3]);
  for (; i < values.length; i++) sum += values[i];
  return Number.isFinite(sum);
}

/** The index of the first entry that is not a finite number, or -1. */
export function findNonFinite(values: ArrayLike<number>): number {
  if (values instanceof Float64Array && hasFiniteSum(values)) return -1;
  let i = 0;
  if (values instanceof Float64Array || values instanceof Float32Array) {
    // A finite sum has only finite terms, and one test for four is twice as fast.
    while (
      i + 4 <= values.length &&
      Number.isFinite(values[i] + values[i + 1] + (values[i + 2] + values[i + 3]))
    )
      i += 4;
  }
  for (; i < values.length; i++) if (!Number.isFinite(values[i])) return i;
  return -1;
}

export function checkFinite(name: string, values: ArrayLike<number>): void {
  const at = findNonFinite(values);
  if (at >= 0) throw new InputError(`${name}[${at}] is ${values[at]}; every entry must be a finite number.`);
}

/** A validated copy of `count` weights, which default to 1. */
export function weightsOrOnes(
  name: string,
  weights: ArrayLike<number> | undefined,
  count: number,
): Float64Array {
  if (weights === undefined) return new Float64Array(count).fill(1);
  checkLength(name, weights, count);
  for (let i = 0; i < count; i++) {
    if (!(Number.isFinite(weights[i]) && weights[i] >= 0)) checkNonNegative(`${name}[${i}]`, weights[i]);
  }
  return Float64Array.from(weights);
}

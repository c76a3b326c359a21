/** Names for the axes of an array, as --axes gives them, and the units of their steps. */
import { InputError } from "../../core/errors.js";
import type { Axis, Step, VolumeLayout } from "../../core/volume.js";
import { checkSizes } from "./source.js";

export interface NamedAxes extends Pick<VolumeLayout, "sizes" | "isRgb"> {
  /** From the slowest axis to the fastest. */
  readonly order: readonly Axis[];
}

export function checkAxes(axes: string): string {
  const letters = String(axes).toUpperCase();
  const isValid = /^[TZCSYX]+$/.test(letters) && new Set(letters.replace("S", "C")).size === letters.length;
  if (isValid && letters.includes("X") && letters.includes("Y")) return letters;
  throw new InputError(
    `The axes "${axes}" are not valid. Give Y and X, and any of T (time), Z (depth) and C (channels) or S (red, green and blue), each once, as in ZYX.`,
  );
}

export function nameAxes(shape: readonly number[], axes: string): NamedAxes {
  const letters = checkAxes(axes);
  if (letters.length !== shape.length)
    throw new InputError(
      `its shape is (${shape.join(", ")}), but --axes ${axes} names ${letters.length} axes. Give one letter for each`,
    );
  const order = [...letters.replace("S", "C")] as Axis[];
  const sizes = { T: 1, Z: 1, Y: 1, X: 1, C: 1 };
  for (const [i, axis] of order.entries()) sizes[axis] = shape[i];
  if (letters.includes("S") && sizes.C !== 3)
    throw new InputError(`its axis S has the length ${sizes.C}, but S is red, green and blue. Call it C`);
  return { order, sizes: checkSizes(sizes), isRgb: letters.includes("S") };
}

/** The axes that a file of this order needs: X, Y, and those longer than 1. */
export function usedAxes({ sizes }: VolumeLayout, order: string): Axis[] {
  return ([...order] as Axis[]).filter((axis) => sizes[axis] > 1 || axis === "X" || axis === "Y");
}

/** Each unit's symbol, its size in metres or seconds, its name in OME-Zarr, and its other spellings. */
const UNITS = [
  ["Å", 1e-10, "angstrom", "a"],
  ["nm", 1e-9, "nanometer"],
  ["µm", 1e-6, "micrometer", "micron", "microns", "um", "μm", "\\u00b5m"],
  ["mm", 1e-3, "millimeter"],
  ["cm", 1e-2, "centimeter"],
  ["in", 0.0254, "inch"],
  ["m", 1, "meter"],
  ["µs", 1e-6, "microsecond", "us", "usec"],
  ["ms", 1e-3, "millisecond", "msec"],
  ["s", 1, "second", "sec"],
  ["min", 60, "minute"],
  ["h", 3600, "hour", "hr"],
] as const;

const rowOf = (unit = ""): (typeof UNITS)[number] | undefined =>
  UNITS.find((row) => row[0] === unit || (row as readonly unknown[]).includes(unit.toLowerCase()));

/** Undefined unless the size is a number above 0. */
export function stepOf(size: number, unit?: string): Step | undefined {
  if (!(size > 0 && Number.isFinite(size))) return undefined;
  return unit ? { size, unit: rowOf(unit)?.[0] ?? unit } : { size };
}

/** Undefined if the step has no known unit. */
export function sizeIn(step: Step | undefined, unit: string | undefined): number | undefined {
  if (step?.unit === unit) return step?.size;
  const [from, to] = [rowOf(step?.unit), rowOf(unit)];
  return step && from && to && Number(((step.size * from[1]) / to[1]).toPrecision(15));
}

export function longNameOf(unit: string | undefined): string | undefined {
  return rowOf(unit)?.[2];
}

export const SPACING = "pixel size or spacing";

/** The steps along X, Y, Z and T in the units of a format. One that cannot be converted is noted in `lost`. */
export function stepsIn(
  { spacing = {} }: VolumeLayout,
  length: string | undefined,
  time: string | undefined,
  lost: string[],
): (number | undefined)[] {
  return (["X", "Y", "Z", "T"] as const).map((axis) => {
    const size = sizeIn(spacing[axis], axis === "T" ? time : length);
    if (spacing[axis] && size === undefined) lost.push(SPACING);
    return size;
  });
}

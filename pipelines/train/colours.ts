/** Varies the colours of crops, and gives grey ones colours, so that a few colour images go a long way. */
import type { Random } from "../../src/core/random.js";
import { boxBlur } from "../../src/transforms/box-blur.js";
import { mixPlanes } from "../../src/transforms/colour.js";
import { dctBasis } from "../../src/transforms/dct.js";
import { CROP } from "./sheet.js";

const BASIS = dctBasis(3);

function logUniform(least: number, greatest: number, random: Random): number {
  return least * (greatest / least) ** random.uniform();
}

/** From RGB to brightness and two colour planes, after a random white balance, hue and saturation. */
export function inRandomColours(rgb: Float32Array[], random: Random): Float32Array[] {
  const gains = rgb.map(() => Math.exp(0.12 * random.normal()));
  const [angle, saturation] = [2 * Math.PI * random.uniform(), logUniform(0.4, 1.8, random)];
  const [cos, sin] = [saturation * Math.cos(angle), saturation * Math.sin(angle)];
  const matrix = [
    gains.map((gain, c) => gain * BASIS[c]),
    gains.map((gain, c) => gain * (cos * BASIS[3 + c] + sin * BASIS[6 + c])),
    gains.map((gain, c) => gain * (cos * BASIS[6 + c] - sin * BASIS[3 + c])),
  ];
  return mixPlanes(rgb, matrix);
}

/** A soft mask, from 0 to 1, of where a blurred plane is above its value at a random pixel. */
function regionOf(plane: Float32Array, random: Random): Float32Array {
  const blurred = boxBlur(plane.slice(), { width: CROP, height: CROP }, random.integer(3));
  const [level, softness] = [blurred[random.integer(blurred.length)], logUniform(4, 60, random)];
  return blurred.map((value) => 0.5 + (0.5 * (value - level)) / (softness + Math.abs(value - level)));
}

/**
 * RGB planes for a grey crop. Most edges of colour in a photograph are edges of brightness too, so one tint follows the
 * crop's own regions. A weaker one follows those of an `unrelated` crop.
 */
export function painted(grey: Float32Array, unrelated: Float32Array, random: Random): Float32Array[] {
  const [own, other] = [grey, unrelated].map((plane) => regionOf(plane, random));
  const strength = logUniform(0.04, 0.6, random);
  return [0, 1, 2].map(() => {
    const [tint, near, far] = [0.7, 1, 0.4].map((share) => share * strength * random.normal());
    return grey.map(
      (value, i) => value * Math.max(0, 1 + tint + near * (own[i] - 0.5) + far * (other[i] - 0.5)),
    );
  });
}

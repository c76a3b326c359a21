/** Seeded masks of five kinds of damage, which the benchmark and the tests share. */
import type { Image } from "../../src/core/image.js";
import { Random } from "../../src/core/random.js";

type Point = readonly [x: number, y: number];

/** Letters as paths through a grid of 3 × 3 points, numbered in reading order. */
const LETTERS = ["2068", "06358", "0682", "6082", "02860", "0268", "072", "2035860", "60253", "02147"];
const [LETTER_WIDTH, LETTER_HEIGHT, LINE_HEIGHT] = [8, 12, 22];
const HOLE = 16;

function fillSquare({ width, height, data }: Image, left: number, top: number, side: number): void {
  for (let y = Math.max(0, top); y < Math.min(height, top + side); y++)
    for (let x = Math.max(0, left); x < Math.min(width, left + side); x++) data[y * width + x] = 255;
}

function drawLine(mask: Image, [x, y]: Point, [toX, toY]: Point, thickness: number): void {
  const steps = Math.max(1, Math.abs(toX - x), Math.abs(toY - y));
  for (let i = 0; i <= steps; i++)
    fillSquare(
      mask,
      Math.round(x + ((toX - x) * i) / steps),
      Math.round(y + ((toY - y) * i) / steps),
      thickness,
    );
}

function scratch(mask: Image, random: Random): void {
  const anywhere = (): Point => [random.integer(mask.width), random.integer(mask.height)];
  for (let i = 0; i < 10; i++) drawLine(mask, anywhere(), anywhere(), 1 + (i % 3));
}

function write(mask: Image, random: Random): void {
  for (let top = 3; top < mask.height; top += LINE_HEIGHT) {
    for (let left = random.integer(6); left < mask.width; left += LETTER_WIDTH + 5) {
      // One draw in six is past the last letter, and is a space.
      const path = Array.from(LETTERS[random.integer(LETTERS.length + 2)] ?? "", Number).map(
        (point): Point => [
          left + ((point % 3) * LETTER_WIDTH) / 2,
          top + (Math.floor(point / 3) * LETTER_HEIGHT) / 2,
        ],
      );
      for (let i = 1; i < path.length; i++) drawLine(mask, path[i - 1], path[i], 2);
    }
  }
}

function punch(mask: Image, random: Random): void {
  for (let area = 0; area < 0.06 * mask.data.length; area += HOLE * HOLE)
    fillSquare(mask, random.integer(mask.width - HOLE), random.integer(mask.height - HOLE), HOLE);
}

function dropping(share: number): (mask: Image, random: Random) => void {
  return ({ data }, random) => {
    for (let i = 0; i < data.length; i++) if (random.uniform() < share) data[i] = 255;
  };
}

const PAINTERS = {
  scratches: scratch,
  "overlaid text": write,
  "50% missing": dropping(0.5),
  "80% missing": dropping(0.8),
  "16-pixel holes": punch,
};

export type Damage = keyof typeof PAINTERS;
export const DAMAGES = Object.keys(PAINTERS) as Damage[];

export function drawMask(damage: Damage, { width, height }: Image, seed: number): Image {
  const mask = { width, height, channels: 1, data: new Uint8Array(width * height) };
  PAINTERS[damage](mask, new Random(seed));
  return mask;
}

/** The image with 0 under the mask, so that no method can read the answer there. */
export function erase(image: Image, mask: Image): Image {
  return {
    ...image,
    data: image.data.map((value, at) => (mask.data[Math.floor(at / image.channels)] ? 0 : value)),
  };
}

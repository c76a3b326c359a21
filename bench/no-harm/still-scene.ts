/** Makes frames of a still photograph, with noise, a square object, changes of light and shake. */
import { Random } from "../../src/core/random.js";
import type { Image } from "../../src/index.js";

/** Levels are those of an 8-bit frame. */
export interface Shot {
  readonly noise?: number;
  /** Its place is in the frame. It differs from the scene by `change`, or else by 50 toward mid-grey. */
  readonly square?: {
    readonly left: number;
    readonly top: number;
    readonly side: number;
    readonly change?: number;
  };
  readonly gain?: number;
  readonly offset?: number;
  /** Rightward and downward. Fractions are bilinear, and the edge is repeated unless it wraps. */
  readonly shift?: readonly [x: number, y: number];
  readonly wraps?: boolean;
  readonly format?: keyof typeof FORMATS;
}

const rounded = (level: number, white: number): number =>
  Math.round((Math.min(255, Math.max(0, level)) * white) / 255);

const FORMATS = {
  "8 bits": (levels: Float64Array) => new Uint8Array(levels.map((level) => rounded(level, 255))),
  "12 bits": (levels: Float64Array) => new Uint16Array(levels.map((level) => rounded(level, 4095))),
  floats: (levels: Float64Array) => new Float32Array(levels.map((level) => level / 255)),
};

function levelAt(photo: Image, x: number, y: number, channel: number, wraps: boolean): number {
  const inside = (at: number, length: number): number =>
    wraps ? (at + length) % length : Math.min(length - 1, Math.max(0, at));
  const [left, top] = [Math.floor(x), Math.floor(y)];
  let level = 0;
  for (let row = top; row < y + 1; row++) {
    for (let column = left; column < x + 1; column++) {
      const pixel = inside(row, photo.height) * photo.width + inside(column, photo.width);
      level +=
        (1 - Math.abs(column - x)) * (1 - Math.abs(row - y)) * photo.data[pixel * photo.channels + channel];
    }
  }
  return level;
}

/** The mask of a shot's square. */
export function truthOf({ width, height }: Image, { square }: Shot): Image {
  const data = new Uint8Array(width * height);
  for (let y = 0; square && y < square.side; y++) {
    const first = (square.top + y) * width + square.left;
    data.fill(255, first, first + square.side);
  }
  return { width, height, channels: 1, data };
}

/** One frame of an 8-bit photograph. */
export function shoot(photo: Image, shot: Shot, seed: number): Image {
  const { noise = 2, square, gain = 1, offset = 0, shift = [0, 0], wraps = false, format = "8 bits" } = shot;
  const { width, height, channels } = photo;
  const [random, inside] = [new Random(seed), truthOf(photo, shot).data];
  const levels = new Float64Array(photo.data.length).map((_, i) => {
    const pixel = Math.floor(i / channels);
    const level = levelAt(
      photo,
      (pixel % width) - shift[0],
      Math.floor(pixel / width) - shift[1],
      i % channels,
      wraps,
    );
    const change = inside[pixel] ? (square?.change ?? (level < 128 ? 50 : -50)) : 0;
    return gain * (level + change) + offset + (noise && noise * random.normal());
  });
  return { width, height, channels, data: FORMATS[format](levels) };
}

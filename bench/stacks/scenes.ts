/** Clean videos and volumes that are made from photographs and random numbers, to tune the third axis on. */
import { Random } from "../../src/core/random.js";
import type { Image, Volume } from "../../src/index.js";

function volumeOf(
  axis: "T" | "Z",
  [depth, side, C]: readonly number[],
  at: (x: number, y: number, i: number, channel: number) => number,
): Volume {
  const data = new Float32Array(depth * side * side * C).map((_, i) => {
    const pixel = Math.floor(i / C);
    return at(pixel % side, Math.floor(pixel / side) % side, Math.floor(pixel / side ** 2), i % C);
  });
  return { sizes: { T: 1, Z: 1, Y: side, X: side, C, [axis]: depth }, isRgb: C === 3, range: 255, data };
}

function between({ data, width, channels }: Image, x: number, y: number, channel: number): number {
  const [u, v, at] = [x % 1, y % 1, (Math.floor(y) * width + Math.floor(x)) * channels + channel];
  const along = (first: number): number => (1 - u) * data[first] + u * data[first + channels];
  return (1 - v) * along(at) + v * along(at + width * channels);
}

export interface Motion {
  /** The pixels by which the camera pans in a frame. */
  readonly speed: number;
  /** The pixels by which the scene sways, as leaves do. */
  readonly sway: number;
}

/** A photograph at half its size, so that it has detail in every pixel, as a disc crosses it. */
export function madeVideo(photo: Image, depth: number, side: number, { speed, sway }: Motion): Volume {
  return volumeOf("T", [depth, side, photo.channels], (x, y, t, channel) => {
    const [u, v] = [x - 4.3 * t - side / 4, y - side / 2];
    if (Math.hypot(u, v) < side / 6) return between(photo, 60 + u, 200 + v, channel);
    const [across, down] = [Math.sin(y / 7 + x / 13 + 0.9 * t), Math.cos(x / 9 + 0.3 * t * t)];
    const [left, top] = [x + speed * t + sway * across, y + (speed * t) / 3 + sway * down];
    return between(photo, 150 + 2 * left, 70 + 2 * top, channel);
  });
}

/** Folded tissues of three kinds, with a faint texture. A slice is `thickness` times as thick as a pixel is wide. */
export function madeVolume(depth: number, side: number, thickness: number, seed: number): Volume {
  const random = new Random(seed);
  const fieldOf = (frequency: number) => {
    const waves = Array.from({ length: 24 }, () =>
      [1, 1, thickness, 99].map((scale) => scale * frequency * random.normal()),
    );
    return (x: number, y: number, z: number): number =>
      waves.reduce((sum, [a, b, c, phase]) => sum + Math.cos(a * x + b * y + c * z + phase), 0) /
      Math.sqrt(12);
  };
  const [folds, texture] = [fieldOf(0.17), fieldOf(0.6)];
  return volumeOf("Z", [depth, side, 1], (x, y, z) => {
    const level = folds(x, y, z) + 0.12 * texture(x, y, z);
    return 95 + 35 * Math.tanh(4 * (level + 0.8)) + 25 * Math.tanh(3 * (level - 0.4)) + 3 * texture(y, x, z);
  });
}

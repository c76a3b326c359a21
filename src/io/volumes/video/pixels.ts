/**
 * The raw frames that pass to and from FFmpeg. YUV comes as it is stored, and is turned into RGB that is neither
 * rounded nor clipped, so a frame that is not changed goes back as exactly the same samples.
 */
import type { Samples } from "../../../core/image.js";
import { decodeValues, encodeValues } from "../values.js";

export interface Pixels {
  /** FFmpeg's name for the layout, and the four letters that stand for it in a container. */
  readonly name: string;
  readonly tag: string;
  readonly bits: number;
  readonly channels: number;
  readonly yuv?: Yuv;
}

interface Yuv {
  /** How many times the colour planes are halved, across and down. */
  readonly shifts: readonly [number, number];
  /** The shares of red and of blue in the brightness. */
  readonly weights: readonly [number, number];
  readonly isFullRange: boolean;
}

export const BT601 = [0.299, 0.114] as const;

/** Each subsampling's shifts, its tag for 8 bits, and its letter in the tag for more. */
const SUBSAMPLINGS = {
  420: [[1, 1], "I420", "\x0b"],
  422: [[1, 0], "Y42B", "\n"],
  444: [[0, 0], "444P", "\0"],
} as const;

export function plainPixels(channels: number, bits: number): Pixels {
  const letter = String.fromCharCode;
  if (channels === 1)
    return {
      channels,
      bits,
      ...(bits > 8 ? { name: `gray${bits}le`, tag: `Y1\0${letter(bits)}` } : { name: "gray", tag: "Y800" }),
    };
  if (bits > 8)
    return {
      channels,
      bits: 16,
      ...(channels > 3 ? { name: "rgba64le", tag: "RBA@" } : { name: "rgb48le", tag: "RGB0" }),
    };
  return {
    channels,
    bits,
    ...(channels > 3 ? { name: "rgba", tag: "RGBA" } : { name: "rgb24", tag: "RGB\x18" }),
  };
}

/** From what ffprobe says of a stream. One that names no matrix is taken as FFmpeg takes it, for BT.601. */
export function pixelsOf(format: string, space = "", range = ""): Pixels {
  const bits = Number(
    /(?:p|gray)(9|1[0246])[lb]e$/.exec(format)?.[1] ?? (/48|64|f32|a16|^p01|^x2/.test(format) ? 16 : 8),
  );
  const [, full, sampling] = /^yuv(j?)(420|422|444)p/.exec(format.replace(/^nv(12|21)$/, "yuv420p")) ?? [];
  if (!sampling)
    return plainPixels(
      /^(gray|mono)/.test(format) ? 1 : /^(yuva|gbrap|ya|a[rb]g)|[br]a(64|$)/.test(format) ? 4 : 3,
      bits,
    );
  const [shifts, tag, letter] = SUBSAMPLINGS[Number(sampling) as keyof typeof SUBSAMPLINGS];
  const weights =
    space === "bt709"
      ? ([0.2126, 0.0722] as const)
      : space.startsWith("bt2020")
        ? ([0.2627, 0.0593] as const)
        : BT601;
  return {
    name: `yuv${full}${sampling}p${bits > 8 ? `${bits}le` : ""}`,
    tag: bits > 8 ? `Y3${letter}${String.fromCharCode(bits)}` : tag,
    bits,
    channels: 3,
    yuv: { shifts, weights, isFullRange: full === "j" || range === "pc" },
  };
}

const typeOf = ({ bits }: Pixels) => ({ type: bits > 8 ? "uint16" : "uint8" }) as const;

function colourSides({ shifts: [across, down] }: Yuv, width: number, height: number): [number, number] {
  return [Math.ceil(width / 2 ** across), Math.ceil(height / 2 ** down)];
}

export function frameBytes({ bits, channels, yuv }: Pixels, width: number, height: number): number {
  const [across, down] = yuv ? colourSides(yuv, width, height) : [0, 0];
  return Math.ceil(bits / 8) * (yuv ? width * height + 2 * across * down : width * height * channels);
}

/** The stored black and neutral colour, and what one stored step of brightness and of colour is in RGB. */
function levelsOf(bits: number, { isFullRange }: Yuv): number[] {
  const [unit, white] = [2 ** (bits - 8), 2 ** bits - 1];
  return isFullRange
    ? [0, 128 * unit, 1, 1]
    : [16 * unit, 128 * unit, white / (219 * unit), white / (224 * unit)];
}

export function decodeFrame(bytes: Buffer, pixels: Pixels, width: number, height: number): Samples {
  const stored = decodeValues(bytes, typeOf(pixels));
  const { yuv } = pixels;
  if (!yuv) return stored;
  const [black, neutral, light, colour] = levelsOf(pixels.bits, yuv);
  const [[across, down], [kr, kb], [sx, sy]] = [colourSides(yuv, width, height), yuv.weights, yuv.shifts];
  const rgb = new Float32Array(3 * width * height);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0, row = width * height + (y >> sy) * across; x < width; x++, at++) {
      const luma = light * (stored[at] - black);
      const blue = 2 * (1 - kb) * colour * (stored[row + (x >> sx)] - neutral);
      const red = 2 * (1 - kr) * colour * (stored[row + across * down + (x >> sx)] - neutral);
      rgb[3 * at] = luma + red;
      rgb[3 * at + 1] = luma - (kr * red + kb * blue) / (1 - kr - kb);
      rgb[3 * at + 2] = luma + blue;
    }
  }
  return rgb;
}

function toYuv(rgb: Samples, bits: number, yuv: Yuv, width: number, height: number): Float32Array {
  const [black, neutral, light, colour] = levelsOf(bits, yuv);
  const [[across, down], [kr, kb], [sx, sy]] = [colourSides(yuv, width, height), yuv.weights, yuv.shifts];
  const stored = new Float32Array(width * height + 2 * across * down).fill(neutral, width * height);
  for (let y = 0, at = 0; y < height; y++) {
    const rows = sy && (y | 1) < height ? 2 : 1;
    for (let x = 0, row = width * height + (y >> sy) * across; x < width; x++, at++) {
      const luma = kr * rgb[3 * at] + (1 - kr - kb) * rgb[3 * at + 1] + kb * rgb[3 * at + 2];
      const share = 1 / (2 * colour * rows * (sx && (x | 1) < width ? 2 : 1));
      stored[at] = luma / light + black;
      stored[row + (x >> sx)] += (share * (rgb[3 * at + 2] - luma)) / (1 - kb);
      stored[row + across * down + (x >> sx)] += (share * (rgb[3 * at] - luma)) / (1 - kr);
    }
  }
  return stored;
}

/** `range` is the value of white in the samples. */
export function encodeFrame(
  samples: Samples,
  range: number,
  pixels: Pixels,
  width: number,
  height: number,
): Buffer {
  const { bits, yuv } = pixels;
  const white = 2 ** bits - 1;
  const values =
    range === white ? samples : new Float32Array(samples).map((value) => (value * white) / range);
  const stored = yuv ? toYuv(values, bits, yuv, width, height) : values;
  return encodeValues(bits % 8 ? stored.map((value) => Math.min(white, value)) : stored, typeOf(pixels));
}

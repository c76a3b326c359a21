/** Where training signals come from: parts, such as images or blocks of rows, that are loaded one by one. */
import { InputError } from "../../src/core/errors.js";
import { checkImage, colourChannels, describeShape, type Image, rangeOf } from "../../src/core/image.js";
import type { RowReader } from "../../src/core/matrix.js";
import type { Random } from "../../src/core/random.js";
import { checkMagnitude, type PatchShape } from "../../src/learning/dictionary.js";

export interface Part {
  /** Its share of the signals is in proportion to this. */
  readonly weight: number;
  /** Fills `out` with random signals. Returns false if the part turns out to have none. */
  draw(out: Float32Array, random: Random, heldOut: boolean): Promise<boolean>;
}

export interface SignalSource {
  readonly size: number;
  readonly parts: readonly Part[];
  readonly patch?: PatchShape;
  /** The number of distinct training signals, if they are rows. */
  readonly count?: number;
  /** Text that changes if the data does. */
  readonly identity: string;
}

/**
 * An image, or a function that loads it whenever it is needed. If the function gives `undefined`, the image is
 * skipped.
 */
export type ImageSource = Image | (() => Promise<Image | undefined>);

export const LUMA = [0.299, 0.587, 0.114];
const NUMBERS_PER_BLOCK = 2 ** 18;
/** One row in this many is held out, if that leaves at least FEWEST_HELD of them. */
const [HELD_EVERY, FEWEST_HELD] = [50, 100];

function drawPatches(image: Image, { side, channels }: PatchShape, out: Float32Array, random: Random): void {
  const { data, width, height, channels: step } = image;
  const scale = 1 / rangeOf(image);
  const next = colourChannels(image) >> 1;
  const mixes = channels === 1 ? [LUMA] : LUMA.map((_, c) => LUMA.map((__, other) => Number(c === other)));
  for (let at = 0; at < out.length; ) {
    const corner = random.integer(height - side + 1) * width + random.integer(width - side + 1);
    for (const mix of mixes) {
      const [red, green, blue] = [scale * mix[0], scale * mix[1], scale * mix[2]];
      for (let y = 0; y < side; y++)
        for (let from = (corner + y * width) * step, end = at + side; at < end; from += step)
          out[at++] = red * data[from] + green * data[from + next] + blue * data[from + 2 * next];
    }
  }
}

export function checkHoldsPatch(image: Image, side: number): Image {
  if (Math.min(image.width, image.height) >= side) return image;
  throw new InputError(`This ${describeShape(image)} image is smaller than a patch of ${side}×${side}.`);
}

/** Every image gives the same number of patches, from anywhere in it. */
export function imageSource(
  images: readonly ImageSource[],
  patch: PatchShape,
  identity = `${images.length} images`,
): SignalSource {
  const parts = images.map((source) => ({
    weight: 1,
    async draw(out: Float32Array, random: Random) {
      const image = typeof source === "function" ? await source() : source;
      if (!image) return false;
      checkImage(image);
      drawPatches(checkHoldsPatch(image, patch.side), patch, out, random);
      return true;
    },
  }));
  return { size: patch.channels * patch.side ** 2, parts, patch, identity };
}

function blockPart({ columns, read }: RowReader, first: number, count: number, holdsOut: boolean): Part {
  return {
    weight: count,
    async draw(out, random, heldOut) {
      const data = await read(first, count);
      checkMagnitude("the signals", data);
      const picks = random
        .permutation(count)
        .filter((row) => !holdsOut || ((first + row) % HELD_EVERY === 0) === heldOut);
      for (let i = 0, at = 0; at < out.length && picks.length > 0; i++)
        for (let from = picks[i % picks.length] * columns, end = at + columns; at < end; )
          out[at++] = data[from++];
      return picks.length > 0;
    },
  };
}

/** No row comes twice before its block has given all the others. */
export function rowSource(
  readers: readonly RowReader[],
  identity = readers.map(({ rows }) => `${rows} rows`).join(),
): SignalSource {
  const size = readers[0].columns;
  const odd = readers.find(({ columns }) => columns !== size);
  if (odd)
    throw new InputError(
      `Some signals have ${size} numbers and others ${odd.columns}. Give signals of one size.`,
    );
  const total = readers.reduce((sum, { rows }) => sum + rows, 0);
  const holdsOut = total >= HELD_EVERY * FEWEST_HELD;
  const parts = readers.flatMap((reader) => {
    const blocks = Math.min(reader.rows, Math.ceil((reader.rows * size) / NUMBERS_PER_BLOCK));
    const edge = (block: number): number => Math.round((block * reader.rows) / blocks);
    return Array.from({ length: blocks }, (_, i) =>
      blockPart(reader, edge(i), edge(i + 1) - edge(i), holdsOut),
    );
  });
  return { size, parts, count: total - (holdsOut ? Math.ceil(total / HELD_EVERY) : 0), identity };
}

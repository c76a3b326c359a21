/** Where training signals come from: parts, such as images or blocks of rows, that are loaded one by one. */
import { cutPatch, type PoolPart } from "../../src/backend/signal-pool.js";
import { InputError } from "../../src/core/errors.js";
import {
  checkImage,
  describeShape,
  type Image,
  rangeOf,
  type Samples,
  sampleTypeOf,
} from "../../src/core/image.js";
import type { RowReader } from "../../src/core/matrix.js";
import type { Random } from "../../src/core/random.js";
import { checkMagnitude, type PatchShape } from "../../src/learning/dictionary.js";

export interface Part {
  /** Its share of the signals is in proportion to this. */
  readonly weight: number;
  /**
   * Draws as many random signals as `out` has room for, and writes them there, unless their whole image takes less of
   * it. `firsts` gets where each starts. Gives undefined if the part turns out to have none.
   */
  draw(
    out: Float32Array,
    firsts: Uint32Array,
    random: Random,
    heldOut: boolean,
  ): Promise<PoolPart | undefined>;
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

const NUMBERS_PER_BLOCK = 2 ** 18;
/** One row in this many is held out, if that leaves at least FEWEST_HELD of them. */
const [HELD_EVERY, FEWEST_HELD] = [50, 100];

function asRows(words: Float32Array, firsts: Uint32Array): PoolPart {
  const size = words.length / firsts.length;
  for (let i = 0; i < firsts.length; i++) firsts[i] = i * size;
  return { words };
}

function drawPatches(
  given: Image,
  patch: PatchShape,
  out: Float32Array,
  firsts: Uint32Array,
  random: Random,
): PoolPart {
  const { data, width, height, channels } = given;
  const image = { width, height, channels, data, range: rangeOf(given) };
  const [rows, columns] = [height - patch.side + 1, width - patch.side + 1];
  for (let i = 0; i < firsts.length; i++)
    firsts[i] = (random.integer(rows) * width + random.integer(columns)) * channels;
  if (data.byteLength > out.byteLength || data.BYTES_PER_ELEMENT > 4) {
    for (let i = 0; i < firsts.length; i++)
      cutPatch(image, patch, firsts[i], out, (i * out.length) / firsts.length);
    return asRows(out, firsts);
  }
  const View = sampleTypeOf(data) as unknown as new (
    buffer: ArrayBufferLike,
    at: number,
    length: number,
  ) => Samples;
  const copy = new View(out.buffer, out.byteOffset, data.length);
  copy.set(data);
  return { words: out.subarray(0, Math.ceil(data.byteLength / 4)), image: { ...image, data: copy } };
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
    async draw(out: Float32Array, firsts: Uint32Array, random: Random) {
      const image = typeof source === "function" ? await source() : source;
      if (!image) return undefined;
      checkImage(image);
      return drawPatches(checkHoldsPatch(image, patch.side), patch, out, firsts, random);
    },
  }));
  return { size: patch.channels * patch.side ** 2, parts, patch, identity };
}

function blockPart({ columns, read }: RowReader, first: number, count: number, holdsOut: boolean): Part {
  return {
    weight: count,
    async draw(out, firsts, random, heldOut) {
      const data = await read(first, count);
      checkMagnitude("the signals", data);
      const picks = random
        .permutation(count)
        .filter((row) => !holdsOut || ((first + row) % HELD_EVERY === 0) === heldOut);
      for (let i = 0, at = 0; at < out.length && picks.length > 0; i++)
        for (let from = picks[i % picks.length] * columns, end = at + columns; at < end; )
          out[at++] = data[from++];
      return picks.length > 0 ? asRows(out, firsts) : undefined;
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

/** A set of an image's pixels, numbered in reading order. It takes two bits a pixel, and finds a number in O(1). */

function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const fours = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((fours + (fours >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export class PixelSet {
  readonly width: number;
  readonly height: number;
  /** y·width + x of each member, in increasing order. */
  readonly pixels: Int32Array;
  readonly #words: Int32Array;
  /** The number of members before each word. */
  readonly #before: Int32Array;

  /** `gather` adds the members, in any order and any number of times. `add` says whether one is new. */
  constructor(width: number, height: number, gather: (add: (pixel: number) => boolean) => void) {
    const words = new Int32Array(Math.ceil((width * height) / 32));
    gather((pixel) => {
      const word = words[pixel >> 5];
      words[pixel >> 5] = word | (1 << pixel);
      return word !== words[pixel >> 5];
    });
    this.width = width;
    this.height = height;
    this.#words = words;
    this.#before = new Int32Array(words.length + 1);
    for (let i = 0; i < words.length; i++) this.#before[i + 1] = this.#before[i] + countBits(words[i]);
    this.pixels = new Int32Array(this.#before[words.length]);
    for (let i = 0, n = 0; i < words.length; i++)
      for (let bits = words[i]; bits !== 0; bits &= bits - 1)
        this.pixels[n++] = 32 * i + 31 - Math.clz32(bits & -bits);
  }

  get size(): number {
    return this.pixels.length;
  }

  has(pixel: number): boolean {
    return (this.#words[pixel >> 5] & (1 << pixel)) !== 0;
  }

  /** The number of members before a pixel, which for a member is its place in `pixels`. */
  rank(pixel: number): number {
    return this.#before[pixel >> 5] + countBits(this.#words[pixel >> 5] & ~(-1 << pixel));
  }
}

/** Left, right, above or below. At an edge of the image it is the pixel itself. */
export function neighbourOf({ width, height }: PixelSet, pixel: number, side: number): number {
  if (side === 0) return pixel % width > 0 ? pixel - 1 : pixel;
  if (side === 1) return pixel % width < width - 1 ? pixel + 1 : pixel;
  if (side === 2) return pixel >= width ? pixel - width : pixel;
  return pixel < width * (height - 1) ? pixel + width : pixel;
}

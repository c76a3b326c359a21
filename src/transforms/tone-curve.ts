/** An increasing, piecewise linear map of sample values, with an exact inverse. Its end pieces go on for ever. */
const PIECES = 32;

export class ToneCurve {
  readonly #start: number;
  readonly #width: number;
  /** Its value where each piece starts, and where the last one ends. */
  readonly #knots = new Float64Array(PIECES + 1);

  /** The curve that leaves `start` where it is, and has these slopes up to `end`. */
  constructor(start: number, end: number, slopeAt: (value: number) => number) {
    this.#start = start;
    this.#width = (end - start) / PIECES;
    this.#knots[0] = start;
    for (let i = 0; i < PIECES; i++)
      this.#knots[i + 1] = this.#knots[i] + this.#width * slopeAt(start + (i + 0.5) * this.#width);
  }

  /** For a shader, which needs it as numbers. */
  get table(): { start: number; step: number; knots: Float64Array } {
    return { start: this.#start, step: this.#width, knots: this.#knots };
  }

  apply(value: number): number {
    const knots = this.#knots;
    const place = (value - this.#start) / this.#width;
    const piece = place > 0 ? (place < PIECES ? place | 0 : PIECES - 1) : 0;
    return knots[piece] + (place - piece) * (knots[piece + 1] - knots[piece]);
  }

  slopeAt(value: number): number {
    return (this.apply(value + this.#width / 2) - this.apply(value - this.#width / 2)) / this.#width;
  }

  invert(value: number): number {
    const knots = this.#knots;
    let piece = 0;
    for (let step = PIECES / 2; step >= 1; step >>= 1) piece += step * Number(value >= knots[piece + step]);
    return this.#start + this.#width * (piece + (value - knots[piece]) / (knots[piece + 1] - knots[piece]));
  }
}

/** What the checks of penalties and losses share: their options, their random inputs and their verdicts. */
import { checkInteger, checkNonNegative } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { Random } from "../core/random.js";

/** The options of {@link checkLoss} and {@link checkPenalty}. */
export interface CheckOptions {
  /** The number of random inputs. The default is 30. */
  trials?: number;
  /** The seed of the random inputs. The default is 0. */
  seed?: number;
  /** The relative error that counts as rounding. The default is 1e-7. */
  tolerance?: number;
}

const SCALES = [1, 0.1, 10];

/** One random input, and the verdicts on it. */
export class Trial {
  readonly random: Random;
  /** The typical magnitude of an entry. */
  readonly scale: number;
  readonly tolerance: number;
  readonly #subject: string;

  constructor(subject: string, random: Random, scale: number, tolerance: number) {
    this.#subject = subject;
    this.random = random;
    this.scale = scale;
    this.tolerance = tolerance;
  }

  vector(size: number): Float64Array {
    return new Float64Array(size).map(() => this.scale * this.random.normal());
  }

  require(holds: boolean, fault: string): void {
    if (!holds) throw new InputError(`${this.#subject} fails its check: ${fault}.`);
  }

  /** a ≤ b, but for rounding in numbers as large as `magnitude`. NaN fails. */
  atMost(a: number, b: number, magnitude: number, fault: string): void {
    this.require(a <= b + this.tolerance * magnitude, `${fault} (${a} against ${b})`);
  }

  equal(a: number, b: number, magnitude: number, fault: string): void {
    this.require(Math.abs(a - b) <= this.tolerance * magnitude, `${fault} (${a} against ${b})`);
  }

  same(a: ArrayLike<number>, b: ArrayLike<number>, magnitude: number, fault: string): void {
    for (let j = 0; j < b.length; j++) this.equal(a[j], b[j], magnitude, `${fault}, at entry ${j}`);
  }
}

export function trialsOf(
  subject: string,
  { trials = 30, seed = 0, tolerance = 1e-7 }: CheckOptions,
): Trial[] {
  checkNonNegative("tolerance", tolerance);
  checkInteger("seed", seed, 0, 2 ** 32 - 1);
  return Array.from(
    { length: checkInteger("trials", trials, 1, 100_000) },
    (_, i) => new Trial(subject, Random.stream(seed, i), SCALES[i % SCALES.length], tolerance),
  );
}

/** a + step·b, in a new array. */
export function moved(a: Float64Array, step: number, b: Float64Array): Float64Array {
  return a.map((value, j) => value + step * b[j]);
}

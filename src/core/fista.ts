/**
 * The iteration of FISTA (Beck and Teboulle 2009), with a momentum that restarts when it points against the step
 * (O'Donoghue and Candès 2015). The caller writes a proximal gradient step from `ahead` into `next`, calls
 * `advance`, and repeats until its own rule says stop. The step may therefore wait for a device or search for its
 * length. The batched kernels hold the same iteration in AssemblyScript and in WGSL.
 */

/** The momentum for an iterate that is `age` steps past the last restart. It is asked once for each step. */
export type MomentumRule = (age: number) => number;

/** The default, which the kernels follow too. */
const byAge: MomentumRule = (age) => age / (age + 3);

/** With no momentum, the iteration is ISTA. */
export const noMomentum: MomentumRule = () => 0;

/** The rule of Beck and Teboulle. It has a state, so each run needs its own. */
export function classicalMomentum(): MomentumRule {
  let t = 1;
  return (age) => {
    const before = age === 0 ? 1 : t;
    t = (1 + Math.sqrt(1 + 4 * before * before)) / 2;
    return (before - 1) / t;
  };
}

export class Fista<Vector extends Float32Array | Float64Array = Float64Array> {
  /** The latest iterate. Each advance swaps its array with that of `next`. */
  x: Vector;
  /** Where the caller writes its step. Until then, it holds the iterate before `x`. */
  next: Vector;
  /** The point to step from, which is x + momentum·(x − the iterate before). */
  readonly ahead: Vector;
  momentum = 0;
  readonly #rule: MomentumRule;
  #age = 0;

  /** `start` is copied. */
  constructor(start: Vector, rule = byAge) {
    this.x = start.slice() as Vector;
    this.next = start.slice() as Vector;
    this.ahead = start.slice() as Vector;
    this.#rule = rule;
  }

  /** Accepts `next` as the new iterate. A caller with a better test of when to restart passes its verdict. */
  advance(restarts = this.#isUphill()): void {
    const { x, next, ahead } = this;
    if (restarts) this.#age = 0;
    const momentum = this.#rule(this.#age++);
    for (let j = 0; j < x.length; j++) ahead[j] = next[j] + momentum * (next[j] - x[j]);
    this.momentum = momentum;
    this.x = next;
    this.next = x;
  }

  #isUphill(): boolean {
    const { x, next, ahead } = this;
    let sum = 0;
    for (let j = 0; j < x.length; j++) sum += (ahead[j] - next[j]) * (next[j] - x[j]);
    return sum > 0;
  }
}

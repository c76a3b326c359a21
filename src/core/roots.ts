/** The root of an increasing function, by false position with the Illinois rule. */

const MOST_STEPS = 200;

/**
 * The t > 0 at which a function that is negative at 0 reaches 0. It returns a point where the value is at least
 * −`tolerance`, and within that of 0 unless the function jumps there.
 */
export function findCrossing(valueAt: (t: number) => number, guess: number, tolerance: number): number {
  let [low, below, high, above] = [0, valueAt(0), guess, valueAt(guess)];
  while (above < -tolerance && high < 1e300)
    [low, below, high, above] = [high, above, 4 * high, valueAt(4 * high)];
  if (above <= tolerance) return high;
  for (let step = 0, side = 0; step < MOST_STEPS && high - low > 1e-15 * high; step++) {
    const t = low + ((high - low) * below) / (below - above);
    const value = valueAt(t);
    if (Math.abs(value) <= tolerance) return t;
    if (value < 0) [low, below, above] = [t, value, side < 0 ? above / 2 : above];
    else [high, above, below] = [t, value, side > 0 ? below / 2 : below];
    side = Math.sign(value);
  }
  return high;
}

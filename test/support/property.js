import fc from "fast-check";
import { Random } from "../../src/core/random.js";

/** Runs a check on seeded random inputs. A failure reports the seed, size, scale and sign constraint. */
export function forRandomCases(runs, largest, check) {
  const cases = fc.record({
    seed: fc.nat(),
    size: fc.integer({ min: 1, max: largest }),
    scale: fc.constantFrom(1, 1, 1e12, 1e-12),
    nonNegative: fc.boolean(),
  });
  fc.assert(
    fc.property(cases, ({ seed, ...rest }) => void check({ random: new Random(seed), ...rest })),
    { seed: 1, numRuns: runs },
  );
}

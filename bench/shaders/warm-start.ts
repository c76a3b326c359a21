/** What the CPU still has to do for an exact prox, once a device's sweeps have estimated it. Any adapter gives the same. */
import { sweptGroupsOf } from "../../src/backend/group-cover.js";
import type { ColouredGroups } from "../../src/backend/operands.js";
import { Random } from "../../src/core/random.js";
import { openBackend, squareGroups } from "../../src/index.js";
import { buildPenalty } from "../../src/penalties/catalogue.js";
import type { Row } from "../support/suite.js";
import { formatTime, timeOfAsync } from "../support/timing.js";

const CASES = [
  ["overlap-linf", 300, [0.1, 0.2, 0.5]],
  ["overlap-l2", 100, [0.1, 0.2, 0.3]],
] as const;

export async function* warmStart(): AsyncIterable<Row> {
  const gpu = await openBackend({ device: "gpu", threads: 1 });
  for (const [name, side, lambdas] of CASES) {
    const spec = {
      name,
      structure: squareGroups(side, side, 3),
      warmStart: name === "overlap-linf" ? false : undefined,
    };
    const [penalty, groups, random] = [
      buildPenalty(spec),
      sweptGroupsOf(spec) as ColouredGroups,
      new Random(1),
    ];
    const data = new Float32Array(side * side).map(() => random.normal());
    for (const lambda of lambdas) {
      const estimate = (await gpu.engine.sweepGroups(
        { size: data.length, data },
        { groups, lambda },
      )) as Float32Array;
      const cold = async (): Promise<Float64Array> => penalty.prox(data, lambda);
      const warm = (): Promise<Float64Array> => {
        penalty.suggest?.(estimate);
        return cold();
      };
      const [expected, found] = [await cold(), await warm()];
      const gap = found.reduce((most, x, j) => Math.max(most, Math.abs(x - expected[j])), 0);
      const [before, after] = [await timeOfAsync(cold, 5, 0), await timeOfAsync(warm, 5, 0)];
      yield {
        workload: `${name}, 3×3 squares on ${side}×${side}, λ = ${lambda}`,
        measured: `${formatTime(after)} against ${formatTime(before)}, and the results differ by ${gap.toExponential(0)}`,
      };
    }
  }
  await gpu.close();
}

/** A scale for λ that suits any dictionary and penalty: the λ at which white noise of level 1 is just coded as 0. */
import type { Engine } from "../../src/backend/engine.js";
import { type FloatMatrix, transpose } from "../../src/core/matrix.js";
import { maxAbs, median } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { buildPenalty, declarationOf, type PenaltySpec } from "../../src/penalties/catalogue.js";
import { isNorm } from "../../src/penalties/penalty.js";

const TRIALS = 33;

/** `share` multiplies the threshold, whose square λ goes with if the penalty counts. */
export async function noiseLambda(
  engine: Engine,
  atoms: FloatMatrix,
  spec: PenaltySpec,
  share: number,
): Promise<number> {
  const random = new Random(0);
  const noise = new Float32Array(TRIALS * atoms.columns).map(() => random.normal());
  const products = await engine.multiply({ size: atoms.columns, data: noise }, transpose(atoms));
  // A penalty that counts takes its scale from the norm that relaxes it.
  const { relaxation } = declarationOf(spec.name);
  const penalty = buildPenalty({ ...spec, name: relaxation ?? spec.name });
  const levels = Array.from({ length: TRIALS }, (_, i) => {
    const correlations = products.subarray(i * atoms.rows, (i + 1) * atoms.rows);
    const level = isNorm(penalty) ? penalty.dualNorm(correlations) : Infinity;
    return level < Infinity ? level : maxAbs(correlations);
  });
  const threshold = share * median(levels);
  return relaxation ? threshold ** 2 / 2 : threshold;
}

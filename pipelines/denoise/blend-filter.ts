/** Blends the results of two filters whose errors differ, by how far they agree around each pixel. */
import type { Extent } from "../../src/backend/engine.js";
import type { BlendRule } from "../../src/backend/filter-plan.js";
import { boxBlur } from "../../src/transforms/box-blur.js";
import { withPlanAround } from "./plans.js";
import type { TileFilter } from "./stream.js";

/**
 * For the nonlocal filter and a trained model. The model is better at edges and irregular detail, and the nonlocal filter
 * wherever a pattern repeats, since the model sees too little of it. The model's share falls where it has left more of the
 * noise in, and where the two are far apart. The weights give the best mean PSNR on bsd-train, cc0, and drawn text and
 * fabric.
 */
export const WITH_MODEL: BlendRule = {
  usual: 0.9,
  kept: 0.07,
  keptFloor: 0.02,
  apart: 0.85,
  apartFloor: 0.05,
  reach: 8,
  blurs: 2,
};

/**
 * For the nonlocal filter and a DCT on large patches. Under very strong noise, patches match by chance, and a smooth field
 * comes out mottled. The DCT does better there and worse at edges, so its share falls from `most` where the two agree, to
 * 0.05 where they differ much.
 */
export function asSecondOpinion(most: number): BlendRule {
  return { usual: most, kept: 0, keptFloor: 1, apart: most - 0.05, apartFloor: 0.02, reach: 5, blurs: 1 };
}

/** Writes the blend over `first`. */
function blend(
  noisy: Float32Array,
  first: Float32Array,
  second: Float32Array,
  extent: Extent,
  rule: BlendRule,
): Float32Array {
  const { usual, kept, keptFloor, apart, apartFloor, reach, blurs } = rule;
  const [squares, products] = [new Float32Array(first.length), new Float32Array(first.length)];
  for (let i = 0; i < first.length; i++) squares[i] = (second[i] - first[i]) ** 2;
  for (let i = 0; i < first.length && kept !== 0; i++) {
    const gap = second[i] - first[i];
    products[i] = gap * (noisy[i] - first[i] - gap / 2);
  }
  for (const plane of kept === 0 ? [squares] : [squares, products])
    for (let blur = 0; blur < blurs; blur++) boxBlur(plane, extent, reach);
  for (let i = 0; i < first.length; i++) {
    const share =
      usual -
      (kept * products[i]) / (squares[i] + keptFloor) -
      (apart * squares[i]) / (squares[i] + apartFloor);
    first[i] += Math.min(1, Math.max(0, share)) * (second[i] - first[i]);
  }
  return first;
}

/**
 * The tiles are those of `first`, whose margin must hide the pixels that `second` does not cover. If the rule looks at what
 * was kept, `second` must leave its input as it is.
 */
export function blendedFilter(first: TileFilter, second: TileFilter, rule: BlendRule): TileFilter {
  const outer: TileFilter = {
    ...first,
    async run(planes) {
      const noisy = planes.data.map((plane) => plane.slice());
      const [results, others] = await Promise.all([
        first.run(planes),
        second.run({ ...planes, data: noisy }),
      ]);
      return results.map((plane, c) => blend(noisy[c], plane, others[c], planes, rule));
    },
  };
  return withPlanAround(outer, [first, second], (one, other) => ({
    kind: "blend",
    first: one,
    second: other,
    rule,
  }));
}

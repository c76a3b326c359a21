/**
 * The improved projection step of Mairal et al. 2011, section 3.4: the level τ ≥ 0 at which the demands
 * clamp(u_j − τ, 0, limit_j) add up to the supply, or 0 if they fall short of it even there.
 *
 * Each round solves for τ as if nothing were clamped, and then fixes the variables on whichever side is
 * violated more, since those are clamped at the answer too (Bitran and Hax 1981). `free` is reordered.
 */
export function findLevel(
  free: Int32Array,
  length: number,
  magnitudes: Float64Array,
  limits: Float64Array,
  supply: number,
): number {
  let most = 0;
  for (let i = 0; i < length; i++) most += Math.min(magnitudes[free[i]], limits[free[i]]);
  if (most <= supply) return 0;
  let level = 0;
  for (let count = length, left = supply; count > 0; ) {
    let sum = -left;
    for (let i = 0; i < count; i++) sum += magnitudes[free[i]];
    level = sum / count;
    let below = 0;
    let above = 0;
    for (let i = 0; i < count; i++) {
      const demand = magnitudes[free[i]] - level;
      const over = demand - limits[free[i]];
      below += Math.abs(demand) - demand;
      above += Math.abs(over) + over;
    }
    if (below === above) break;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const j = free[i];
      const demand = magnitudes[j] - level;
      free[kept] = j;
      if (below > above) kept += Number(demand >= 0);
      else if (demand > limits[j]) left -= limits[j];
      else kept++;
    }
    count = kept;
  }
  return Math.max(level, 0);
}

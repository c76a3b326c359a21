// What one node of a tree does under each penalty: Jenatton et al. 2011. `radius` is λ times its weight.

// From a group's sum of squares, the factor by which it shrinks, and what it adds to its parent's sum.
fn scaleGroup(squares: f32, radius: f32) -> vec2f {
  if (PENALTY == TREE_L2) {
    let norm = sqrt(squares);
    let left = max(norm - radius, 0.0);
    return vec2f(left / max(norm, 1e-30), left * left);
  }
  let gain = squares - 2.0 * radius;
  return vec2f(f32(gain > 0.0), max(gain, 0.0));
}

// What a group of weight 1 adds to the penalty, from its sum of squares and its largest magnitude.
fn groupCost(squares: f32, largest: f32) -> f32 {
  const_assert PENALTY == TREE_L2 || PENALTY == TREE_LINF || PENALTY == TREE_L0 || !HAS_TREE;
  if (PENALTY == TREE_L2) { return sqrt(squares); }
  return select(f32(largest > 0.0), largest, PENALTY == TREE_LINF);
}

// Under tree-linf a group is clipped at the level that cuts `radius` off its sum of magnitudes, which Newton's
// method finds from below. A tally is the sum and the count of the magnitudes above a level, and the largest.
fn tallyAbove(tally: vec3f, x: f32, level: f32) -> vec3f {
  return vec3f(tally.xy + select(vec2f(), vec2f(abs(x), 1.0), abs(x) > level), max(tally.z, abs(x)));
}

fn nextLevel(tally: vec3f, radius: f32) -> f32 {
  return max((tally.x - radius) / max(tally.y, 1.0), tally.z - radius);
}

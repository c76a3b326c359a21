// One step toward the prox of a sum of norms over groups that overlap: block coordinate ascent on its dual, as in
// Jenatton et al. 2011, Algorithm 1. Each group remembers what it has taken from its variables. It gives that back, and
// takes the projection of the result on its dual ball. Groups of one colour share no variable, so they can all go at once.
//
// The kernel supplies variable(j, s), setVariable(j, s, x), taken(item, s), setTaken(item, s, x) and OVERSHOOT, which is
// the length of a step: at 1 a group reaches its own optimum. The norm is that of the tree penalty PENALTY.

// The number of colours, and then where the groups of each start, and their end.
@group(0) @binding(6) var<storage, read> colours: array<u32>;

fn restored(item: u32, s: u32) -> f32 { return OVERSHOOT * variable(items[item], s) + taken(item, s); }

// The level at which ℓ∞ clips a group, or the factor by which ℓ2 scales it.
fn shrinkageOf(members: Group, s: u32, radius: f32) -> f32 {
  var found = 0.0;
  if (PENALTY == TREE_LINF) {
    for (var rising = true; rising; ) {
      var tally = vec3f();
      for (var item = members.first; item < members.end; item++) { tally = tallyAbove(tally, restored(item, s), found); }
      let next = nextLevel(tally, radius);
      rising = next > found;
      found = max(found, next);
    }
    return found;
  }
  for (var item = members.first; item < members.end; item++) { found += restored(item, s) * restored(item, s); }
  return scaleGroup(found, radius).x;
}

// Returns the squared length of the change.
fn sweepGroup(g: u32, s: u32, lambda: f32) -> f32 {
  let members = sets[g];
  let shrinkage = shrinkageOf(members, s, lambda * members.weight);
  var change = 0.0;
  for (var item = members.first; item < members.end; item++) {
    let before = variable(items[item], s);
    let whole = restored(item, s);
    let left = select(shrinkage * whole, clamp(whole, -shrinkage, shrinkage), PENALTY == TREE_LINF);
    let after = left - (OVERSHOOT - 1.0) * before;
    setVariable(items[item], s, after);
    setTaken(item, s, whole - left);
    change += (after - before) * (after - before);
  }
  return change;
}

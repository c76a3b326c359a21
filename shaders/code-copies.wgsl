// ADMM with a copy of the code for each group: Mairal et al. 2011, section 4.1. There are `nodes` groups, and
// `work` holds the factor by which each one's copy shrinks.

// Where each atom's list starts, and then the lists: a copy and its group for each of the atom's copies.
@group(0) @binding(6) var<storage, read> owners: array<u32>;

fn allowed(x: f32) -> f32 { return select(x, max(x, 0.0), params.nonNegative != 0u); }

// A team first shares out the groups, and then the atoms, which gather from their copies.
fn advance(thread: u32) -> vec4f {
  takeStep(thread);
  var part = vec3f();
  for (var g = member; g < params.nodes; g += MATES) {
    let members = sets[g];
    let kept = load(params.work + g);
    var squares = 0.0;
    for (var copy = members.first; copy < members.end; copy++) {
      let before = load(params.dual + copy);
      let last = kept * allowed(before);
      let change = load(params.values + items[copy]) - last;
      let after = before + params.relaxation * change;
      part += vec3f(change * change, (before - last) * (before - last), 0.0);
      squares += allowed(after) * allowed(after);
      store(params.dual + copy, after);
    }
    part.z += squares;
    let norm = sqrt(squares);
    store(params.work + g, max(norm - lambda * members.weight, 0.0) / max(norm, 1e-30));
  }
  let sums = teamSum(vec4f(part, 0.0), thread);
  for (var j = member; j < params.atoms; j += MATES) {
    var reflected = 0.0;
    var alive = true;
    for (var at = owners[j]; at < owners[j + 1u]; at += 2u) {
      let after = load(params.dual + owners[at]);
      let keeps = load(params.work + owners[at + 1u]);
      reflected += 2.0 * keeps * allowed(after) - after;
      alive = alive && keeps > 0.0;
    }
    store(params.point + j, 2.0 * reflected / f32(owners[j + 1u] - owners[j]));
    store(params.codes + j, select(0.0, allowed(load(params.values + j)), alive));
  }
  return sums;
}

// FISTA, whose momentum restarts when it points against the step, or ISTA without ACCELERATED.

// A walk over a tree in the state overwrites `values`, so they are saved in `dual`.
const SAVES = HAS_TREE && SHARED_ROWS == 0u;

fn advance(thread: u32) -> vec4f {
  takeStep(thread);
  let stepped = select(params.values, params.dual, SAVES);
  for (var j = member; HAS_TREE && j < params.atoms; j += MATES) {
    let x = load(params.values + j);
    if (SAVES) { store(stepped + j, x); }
    handOver(j, x);
  }
  shrinkTogether(thread);
  let age = load(params.momentum);
  var part = vec4f();
  for (var j = member; j < params.atoms; j += MATES) {
    let x = load(stepped + j);
    let next = shrunk(j, x);
    let step = next - load(params.codes + j);
    let terms = vec3f(load(params.point + j) - next, x - next, next);
    part += vec4f(terms * terms, terms.x * step);
    store(params.point + j, next + age / (age + 3.0) * step);
    store(params.codes + j, next);
  }
  let sums = teamSum(part, thread);
  // A restart is rare, so the point was set as if there were none.
  let restarts = age > 0.0 && !(sums.w <= 0.0);
  for (var j = member; restarts && j < params.atoms; j += MATES) { store(params.point + j, load(params.codes + j)); }
  if (ACCELERATED != 0u && member == 0u) { store(params.momentum, select(age + 1.0, 1.0, restarts)); }
  return sums;
}

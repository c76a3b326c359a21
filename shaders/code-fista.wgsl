// FISTA, whose momentum restarts when it points against the step, or ISTA without ACCELERATED.

fn advance(thread: u32) -> vec4f {
  takeStep(thread);
  for (var j = member; j < params.atoms; j += MATES) {
    let x = load(params.values + j);
    store(params.dual + j, x);
    handOver(j, x);
  }
  shrinkTogether(thread);
  var part = vec4f();
  for (var j = member; j < params.atoms; j += MATES) {
    let x = load(params.dual + j);
    let next = shrunk(j, x);
    let terms = vec3f(load(params.point + j) - next, x - next, next);
    part += vec4f(terms * terms, terms.x * (next - load(params.codes + j)));
  }
  let before = load(params.momentum);
  let sums = teamSum(part, thread);
  let age = select(0.0, before, sums.w <= 0.0);
  if (ACCELERATED != 0u && member == 0u) { store(params.momentum, age + 1.0); }
  for (var j = member; j < params.atoms; j += MATES) {
    let next = shrunk(j, load(params.dual + j));
    store(params.point + j, next + age / (age + 3.0) * (next - load(params.codes + j)));
    store(params.codes + j, next);
  }
  return sums;
}

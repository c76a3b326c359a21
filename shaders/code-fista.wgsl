// FISTA, whose momentum restarts when it points against the step, or ISTA without ACCELERATED.

fn advance(thread: u32) -> vec4f {
  takeStep(thread);
  for (var j = member; j < params.atoms; j += TEAM) {
    let x = load(params.values + j);
    store(params.dual + j, x);
    store(params.values + j, shrinkOne(x));
  }
  shrinkTogether(params.values);
  var part = vec4f();
  for (var j = member; j < params.atoms; j += TEAM) {
    let next = load(params.values + j);
    let terms = vec3f(load(params.point + j) - next, load(params.dual + j) - next, next);
    part += vec4f(terms * terms, terms.x * (next - load(params.codes + j)));
  }
  let before = load(params.momentum);
  let sums = teamSum(part, thread);
  let age = select(0.0, before, sums.w <= 0.0);
  if (ACCELERATED != 0u && member == 0u) { store(params.momentum, age + 1.0); }
  for (var j = member; j < params.atoms; j += TEAM) {
    let next = load(params.values + j);
    store(params.point + j, next + age / (age + 3.0) * (next - load(params.codes + j)));
    store(params.codes + j, next);
  }
  return sums;
}

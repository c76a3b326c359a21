// Relaxed ADMM, in the form of Douglas and Rachford, which keeps one vector.

fn advance(thread: u32) -> vec4f {
  takeStep(thread);
  var part = vec3f();
  for (var j = member; j < params.atoms; j += TEAM) {
    let last = load(params.codes + j);
    let before = load(params.dual + j);
    let terms = vec3f(load(params.values + j) - last, before - last, last);
    let after = before + params.relaxation * terms.x;
    part += terms * terms;
    store(params.dual + j, after);
    store(params.codes + j, shrinkOne(after));
  }
  shrinkTogether(params.codes);
  for (var j = member; j < params.atoms; j += TEAM) {
    store(params.point + j, 2.0 * load(params.codes + j) - load(params.dual + j));
  }
  return teamSum(vec4f(part, 0.0), thread);
}

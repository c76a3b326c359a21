// Relaxed ADMM, in the form of Douglas and Rachford, which keeps one vector.

fn advance(thread: u32) -> vec4f {
  takeStep(thread);
  var part = vec3f();
  for (var j = member; j < params.atoms; j += MATES) {
    let moved = relax(j);
    part += moved.squares;
    handOver(j, moved.after);
  }
  shrinkTogether(thread);
  for (var j = member; j < params.atoms; j += MATES) {
    let x = load(params.dual + j);
    let next = shrunk(j, x);
    store(params.codes + j, next);
    store(params.point + j, 2.0 * next - x);
  }
  return teamSum(vec4f(part, 0.0), thread);
}

// Relaxed ADMM as in code-admm.wgsl, for groups that overlap. Each iteration carries their prox one sweep further
// from where the last one left it, so the two converge together. `work` holds what the groups have taken.

const OVERSHOOT = 1.0;

fn taken(item: u32, s: u32) -> f32 { return state[placeOf(params.work + item, s)]; }
fn setTaken(item: u32, s: u32, x: f32) { state[placeOf(params.work + item, s)] = x; }
fn allowed(x: f32) -> f32 { return select(x, max(x, 0.0), params.nonNegative != 0u); }

fn advance(thread: u32) -> vec4f {
  takeStep(thread);
  var part = vec3f();
  for (var j = member; j < params.atoms; j += MATES) {
    let moved = relax(j);
    part += moved.squares;
    setVariable(j, signal, moved.last + allowed(moved.after) - allowed(moved.before));
  }
  settle();
  for (var colour = 1u; colour <= colours[0]; colour++) {
    for (var g = colours[colour] + member; live && g < colours[colour + 1u]; g += MATES) { part.x += sweepGroup(g, signal, lambda); }
    settle();
  }
  for (var j = member; j < params.atoms; j += MATES) {
    let next = variable(j, signal);
    store(params.codes + j, next);
    store(params.point + j, 2.0 * next - load(params.dual + j));
  }
  return teamSum(vec4f(part, 0.0), thread);
}

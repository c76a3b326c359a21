// Scores each code in the state: its squared residual, its signal's squared length, its penalty and its non-zeros.
// The penalty is a sum over `nodes` groups, or else over the variables.

// One a row, from `backward` on.
@group(0) @binding(2) var<storage, read> atoms: array<f32>;
@group(0) @binding(3) var<storage, read_write> measures: array<vec4f>;

fn squaredError(i: u32) -> vec2f {
  let x = load(params.signal + i);
  var error = x;
  for (var j = 0u; j < params.atoms; j++) { error -= load(params.codes + j) * atoms[params.backward + j * params.size + i]; }
  return select(1.0, load(params.mask + i), params.mask != params.known) * vec2f(error * error, x * x);
}

fn termOf(members: Group) -> f32 {
  var squares = 0.0;
  var largest = 0.0;
  for (var item = members.first; item < members.end; item++) {
    let x = load(params.codes + items[item]);
    squares += x * x;
    largest = max(largest, abs(x));
  }
  return members.weight * groupCost(squares, largest);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let tile = groupIndex(group, groups);
  if (tile >= params.tiles) { return; }
  takePlace(tile, thread);
  var part = vec4f();
  for (var i = member; i < params.size; i += MATES) { part += vec4f(squaredError(i), 0.0, 0.0); }
  for (var j = member; j < params.atoms; j += MATES) {
    let x = load(params.codes + j);
    part += vec4f(0.0, 0.0, costOf(x), f32(x != 0.0));
  }
  for (var g = member; g < params.nodes; g += MATES) { part.z += termOf(sets[g]); }
  let sums = teamSum(part, thread);
  if (member == 0u) { measures[tile * SIGNALS + signal] = sums; }
}

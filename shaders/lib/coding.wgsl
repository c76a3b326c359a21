// Sparse coding: the state, the affine step and the loop that all methods share. A workgroup owns
// SIGNALS signals and depends on no other, so one dispatch runs many iterations, with the products, the
// prox and the stopping rule fused. The method supplies advance(thread), which is one iteration.

// From `codes` on, the fields are the first rows of the parts of StateRows. Each workgroup has `end` rows
// of its own, one after another, and a row holds one number of each of its signals.
struct Params {
  tiles: u32, atoms: u32, size: u32, nodes: u32, iterations: u32, first: u32, nonNegative: u32, backward: u32,
  lambda: f32, tolerance: f32, relaxation: f32,
  codes: u32, signal: u32, mask: u32, known: u32, point: u32, values: u32, dual: u32, work: u32, momentum: u32,
  end: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> state: array<f32>;
// The forward matrix, and from `backward` on the other one. coding-product.wgsl gives their layout.
@group(0) @binding(2) var<storage, read> matrices: array<Rows>;
// Each signal's iterations so far, negated once it is done.
@group(0) @binding(3) var<storage, read_write> progress: array<f32>;

// Outside the products, a team of threads shares the rows of each signal.
const MATES = THREADS / SIGNALS;
var<private> origin: u32;
var<private> signal: u32;
var<private> member: u32;
var<private> live: bool;

var<workgroup> partials: array<vec4f, THREADS>;
var<workgroup> unfinished: atomic<u32>;
var<workgroup> running: u32;

fn placeOf(row: u32, s: u32) -> u32 { return origin + row * SIGNALS + s; }
fn load(row: u32) -> f32 { return state[placeOf(row, signal)]; }
fn store(row: u32, x: f32) { if (live) { state[placeOf(row, signal)] = x; } }

// values = point + B·(signal − D·point)
fn takeStep(thread: u32) {
  if (GRAM != 0u) {
    applyMatrix(0u, params.atoms, params.atoms, params.point, params.known, params.values, false, thread);
  } else {
    applyMatrix(0u, params.size, params.atoms, params.point, params.signal, params.known, params.mask != params.known, thread);
    applyMatrix(params.backward, params.atoms, params.size, params.known, params.point, params.values, false, thread);
  }
}

// Adds up the parts of a signal's team. All writes before it can be read after it.
fn teamSum(part: vec4f, thread: u32) -> vec4f {
  partials[thread] = part;
  workgroupBarrier();
  storageBarrier();
  var sum = vec4f();
  for (var i = signal; i < THREADS; i += SIGNALS) { sum += partials[i]; }
  return sum;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let tile = groupIndex(group, groups);
  if (tile >= params.tiles) { return; }
  origin = tile * params.end * SIGNALS;
  signal = thread % SIGNALS;
  member = thread / SIGNALS;
  var taken = progress[tile * SIGNALS + signal];
  live = taken >= 0.0;
  if (GRAM != 0u && params.first != 0u) {
    applyMatrix(params.backward, params.atoms, params.size, params.signal, params.known, params.known, false, thread);
  }
  for (var i = 0u; i < params.iterations; i++) {
    if (live && member == 0u) { atomicStore(&unfinished, 1u); }
    workgroupBarrier();
    if (thread == 0u) { running = atomicExchange(&unfinished, 0u); }
    if (workgroupUniformLoad(&running) == 0u) { break; }
    // The squared norms of the optimality residual, the subgradient and the code.
    let norms = advance(thread);
    storageBarrier();
    taken += f32(live);
    live = live && norms.x > params.tolerance * params.tolerance * norms.y + 1e-13 * norms.z;
  }
  if (member == 0u) { progress[tile * SIGNALS + signal] = select(-abs(taken), taken, live); }
}

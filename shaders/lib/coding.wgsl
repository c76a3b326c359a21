// Sparse coding: the state, the affine step and the loop that all methods share. A workgroup owns
// TILE_COLUMNS signals and depends on no other, so one dispatch runs many iterations, with the products, the
// prox and the stopping rule fused. The method supplies advance(thread), which is one iteration.

// From `codes` on, the fields are the first rows of the parts of StateRows. `signals` is the length of a row.
struct Params {
  signals: u32, atoms: u32, size: u32, nodes: u32, iterations: u32, first: u32, nonNegative: u32, backward: u32,
  lambda: f32, tolerance: f32, relaxation: f32,
  codes: u32, signal: u32, mask: u32, known: u32, point: u32, values: u32, dual: u32, work: u32, momentum: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> state: array<f32>;
// The forward matrix, and from `backward` on the other one. coding-product.wgsl gives their layout.
@group(0) @binding(2) var<storage, read> matrices: array<vec4f>;
// Each signal's iterations so far, negated once it is done.
@group(0) @binding(3) var<storage, read_write> progress: array<f32>;

// Outside the products, a team of threads shares the rows of each signal.
const TEAM = THREADS / TILE_COLUMNS;
var<private> signal: u32;
var<private> member: u32;
var<private> live: bool;

var<workgroup> partials: array<vec4f, THREADS>;
var<workgroup> unfinished: atomic<u32>;
var<workgroup> running: u32;

fn load(row: u32) -> f32 { return state[row * params.signals + signal]; }
fn store(row: u32, x: f32) { if (live) { state[row * params.signals + signal] = x; } }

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
  for (var i = thread % TILE_COLUMNS; i < THREADS; i += TILE_COLUMNS) { sum += partials[i]; }
  return sum;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
  signal = group.x * TILE_COLUMNS + thread % TILE_COLUMNS;
  member = thread / TILE_COLUMNS;
  var taken = progress[signal];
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
  if (member == 0u) { progress[signal] = select(-abs(taken), taken, live); }
}

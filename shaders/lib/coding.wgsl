// Sparse coding: the affine step and the loop that all methods share. A workgroup owns SIGNALS signals and depends on
// no other, so one dispatch runs many iterations, with the products, the prox and the stopping rule fused. The method
// supplies advance(thread), which is one iteration.

// The λ of the prox, then from FORWARD on the forward matrix, and from `backward` on the other one. coding-product.wgsl
// gives their layout. In learning, another kernel writes all three.
@group(0) @binding(2) var<storage, read> matrices: array<Rows>;
// Each signal's iterations so far, negated once it is done.
@group(0) @binding(3) var<storage, read_write> progress: array<f32>;

// The signals, their masks and the codes to start from, each with a row for every signal.
@group(0) @binding(8) var<storage, read> inputs: array<f32>;

const FORWARD = 4u;

var<private> lambda: f32;
var<private> live: bool;

var<workgroup> unfinished: atomic<u32>;
var<workgroup> running: u32;

fn store(row: u32, x: f32) { if (live) { state[placeOf(row, signal)] = x; } }

// Fills the state from `inputs`. The spare signals of the last workgroup repeat the last real one.
fn start(tile: u32, thread: u32) {
  let own = min(tile * SIGNALS + signal, params.count - 1u);
  for (var i = member; i < params.size; i += MATES) {
    store(params.signal + i, inputs[params.signalsAt + own * params.size + i]);
    if (params.mask != params.known) { store(params.mask + i, inputs[(params.count + own) * params.size + i]); }
  }
  for (var j = member; j < params.atoms; j += MATES) {
    var code = 0.0;
    if (params.startAt != 0u) { code = inputs[params.startAt + own * params.atoms + j]; }
    store(params.codes + j, code);
    store(params.point + j, code);
    if (GRAM != 0u) { store(params.known + j, 0.0); }
  }
  for (var row = params.blank + member; row < params.end; row += MATES) { store(row, 0.0); }
  storageBarrier();
  if (GRAM != 0u) {
    applyMatrix(params.backward, params.atoms, params.size, params.signal, params.known, params.known, false, thread);
  }
}

// values = point + B·(signal − D·point)
fn takeStep(thread: u32) {
  if (GRAM != 0u) {
    applyMatrix(FORWARD, params.atoms, params.atoms, params.point, params.known, params.values, false, thread);
  } else {
    applyMatrix(FORWARD, params.size, params.atoms, params.point, params.signal, params.known, params.mask != params.known, thread);
    applyMatrix(params.backward, params.atoms, params.size, params.known, params.point, params.values, false, thread);
  }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let tile = groupIndex(group, groups);
  if (tile >= params.tiles) { return; }
  takePlace(tile, thread);
  lambda = padded(matrices[0]).x;
  var taken = select(progress[tile * SIGNALS + signal], 0.0, params.first != 0u);
  live = taken >= 0.0;
  if (params.first != 0u) { start(tile, thread); }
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

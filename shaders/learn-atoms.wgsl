// Moves each atom in turn to its best place, replaces the unused ones, and steers λ, as pipelines/learn/learner.ts does.
// Each atom's move needs the one before, so this is one workgroup, and its time is that of a chain of waits. To keep
// those short, it takes BLOCK atoms at a time, and moves them within its own memory.

@group(0) @binding(2) var<storage, read> signals: array<f32>;
// For each step, the signals of its batch that replace unused atoms, in order.
@group(0) @binding(3) var<storage, read> spares: array<u32>;
// Those of code-measure.wgsl.
@group(0) @binding(4) var<storage, read> measures: array<vec4f>;
// Those of learn-pulls.wgsl. Each is replaced by its atom once that has moved.
@group(0) @binding(5) var<storage, read_write> pulls: array<vec4f>;

// A slot holds four numbers of one atom of the block.
const QUADS = (SIZE + 3u) / 4u;
const SLOTS = BLOCK * QUADS;
const_assert BLOCK * BLOCK <= THREADS;

var<workgroup> blockPulls: array<vec4f, SLOTS>;
// The block's part of AAᵀ.
var<workgroup> couplings: array<f32, BLOCK * BLOCK>;

fn sumOf(v: vec4f) -> f32 { return dot(v, vec4f(1.0)); }
fn usageOf(row: u32) -> f32 { return couplings[row * (BLOCK + 1u)]; }

// Where an atom would go with no constraint on its norm. One that is all but unused may be pulled so far that its squares
// would overflow.
fn goalAt(row: u32, quad: u32) -> vec4f {
  return clamp(blockPulls[row * QUADS + quad] / usageOf(row), vec4f(select(-1e15, 0.0, params.nonNegative != 0u)), vec4f(1e15));
}

// The t of findMultiplier in src/learning/constraint.ts.
fn findMultiplier(row: u32) -> f32 {
  let nu = 1.0 - params.mu;
  var t = 0.0;
  loop {
    var sums = vec3f();
    for (var quad = 0u; quad < QUADS; quad++) {
      let sizes = abs(goalAt(row, quad));
      let stays = vec4f(sizes > vec4f(params.mu * t));
      sums += vec3f(sumOf(stays), dot(stays, sizes), dot(stays * sizes, sizes));
    }
    let excess = params.mu * sums.y + nu * sums.z - 1.0;
    if (excess <= 0.0) { break; }
    let slope = sums.x * params.mu * params.mu + 4.0 * nu;
    let root = 2.0 * excess / (slope + sqrt(slope * slope + 4.0 * nu * slope * excess));
    if (!(root > t)) { break; }
    t = root;
    if (params.mu == 0.0) { break; }
  }
  return t;
}

// The factor that brings an atom to the boundary of the constraint set, from its μ‖d‖₁ and (1 − μ)‖d‖².
fn toBoundary(norms: vec2f) -> f32 { return 2.0 / max(norms.x + sqrt(norms.x * norms.x + 4.0 * norms.y), 1e-30); }

fn projected(x: vec4f, t: f32) -> vec4f {
  return (x - clamp(x, vec4f(-params.mu * t), vec4f(params.mu * t))) / (1.0 + 2.0 * (1.0 - params.mu) * t);
}

// From far away, the threshold cancels most of the digits, and what is left may lie outside the set.
fn scaleAfter(row: u32, t: f32) -> f32 {
  var norms = vec2f();
  for (var quad = 0u; quad < QUADS && params.mu > 0.0; quad++) {
    let x = projected(goalAt(row, quad), t);
    norms += vec2f(params.mu * sumOf(abs(x)), (1.0 - params.mu) * dot(x, x));
  }
  return min(1.0, toBoundary(norms));
}

// Takes off what the earlier blocks explain. Rows past the last atom repeat it.
fn loadBlock(first: u32, thread: u32) {
  let last = params.atoms - 1u;
  if (thread < BLOCK * BLOCK) { couplings[thread] = model[statisticAt(min(first + thread / BLOCK, last), min(first + thread % BLOCK, last))]; }
  for (var slot = thread; slot < SLOTS; slot += THREADS) {
    let j = min(first + slot / QUADS, last);
    var pull = pulls[j * QUADS + slot % QUADS];
    for (var k = 0u; k < first; k += BLOCK) {
      /* unroll */ for (var i = 0u; i < BLOCK; i++) { pull -= model[statisticAt(j, k + i)] * pulls[(k + i) * QUADS + slot % QUADS]; }
    }
    blockPulls[slot] = pull;
  }
}

// The slots of this row store its atom, and those of the later rows take off what it explains. An unused atom explains
// nothing, and stays where it is.
fn moveAtom(first: u32, row: u32, thread: u32) {
  let isUsed = usageOf(row) > 0.0;
  var t = 0.0;
  var scale = 0.0;
  if (isUsed) {
    t = findMultiplier(row);
    scale = scaleAfter(row, t);
  }
  for (var slot = row * QUADS + thread; slot < SLOTS; slot += THREADS) {
    let quad = slot % QUADS;
    var atom = vec4f();
    if (isUsed) { atom = scale * projected(goalAt(row, quad), t); }
    if (slot / QUADS > row) {
      blockPulls[slot] -= couplings[slot / QUADS * BLOCK + row] * atom;
      continue;
    }
    pulls[(first + row) * QUADS + quad] = atom;
    /* unroll */ for (var i = 0u; i < 4u; i++) {
      if (isUsed && 4u * quad + i < SIZE) { model[atomAt(first + row, 4u * quad + i)] = atom[i]; }
    }
  }
}

fn moveAtoms(thread: u32) {
  for (var first = 0u; first < params.atoms; first += BLOCK) {
    loadBlock(first, thread);
    storageBarrier();
    for (var row = 0u; row < min(BLOCK, params.atoms - first); row++) {
      workgroupBarrier();
      moveAtom(first, row, thread);
    }
    workgroupBarrier();
    storageBarrier();
  }
}

// A number of a signal, or of noise that takes the place of a blank one.
fn spareAt(first: u32, i: u32, j: u32, isBlank: bool) -> f32 {
  var bits = (j * SIZE + i + 1u) * 0x9e3779b1u + bitcast<u32>(params.kept);
  bits = (bits ^ (bits >> 16u)) * 0x85ebca6bu;
  bits = (bits ^ (bits >> 13u)) * 0xc2b2ae35u;
  let x = select(signals[first + i], f32(bits >> 8u) / 8388608.0 - 1.0, isBlank);
  return select(x, abs(x), params.nonNegative != 0u);
}

fn replaceAtom(j: u32, first: u32, thread: u32) {
  var isBlank = true;
  for (var i = 0u; i < SIZE; i++) { isBlank = isBlank && abs(signals[first + i]) < 1e-18; }
  var norms = vec2f();
  for (var i = 0u; i < SIZE; i++) {
    let x = spareAt(first, i, j, isBlank);
    norms += vec2f(params.mu * abs(x), (1.0 - params.mu) * x * x);
  }
  let scale = toBoundary(norms);
  for (var i = thread; i < SIZE; i += THREADS) { model[atomAt(j, i)] = scale * spareAt(first, i, j, isBlank); }
}

fn replaceUnused(thread: u32) {
  var part = 0.0;
  for (var j = thread; j < params.atoms; j += THREADS) { part += model[statisticAt(j, j)]; }
  let least = params.unused * sumOverThreads(vec4f(part), thread).x / f32(params.atoms);
  part = 0.0;
  for (var j = thread; j < params.atoms; j += THREADS) { part += f32(model[statisticAt(j, j)] <= least); }
  var next = params.step * params.atoms;
  let end = next + u32(sumOverThreads(vec4f(part), thread).x);
  for (var j = 0u; j < params.atoms && next < end; j++) {
    if (!(model[statisticAt(j, j)] <= least)) { continue; }
    replaceAtom(j, (params.step * params.count + spares[next]) * SIZE, thread);
    next++;
    for (var other = thread; other < params.atoms + SIZE; other += THREADS) {
      if (other == j) { continue; }
      model[statisticAt(j, other)] = 0.0;
      if (other < params.atoms) { model[statisticAt(other, j)] = 0.0; }
    }
  }
  storageBarrier();
  for (var j = thread; j < params.atoms; j += THREADS) {
    if (model[statisticAt(j, j)] <= least) { model[statisticAt(j, j)] = 0.0; }
  }
}

fn steer(thread: u32) {
  var part = vec4f();
  for (var s = thread; s < params.count; s += THREADS) {
    if (measures[s].y > 0.0) { part += vec4f(sqrt(measures[s].x / measures[s].y), 1.0, 0.0, 0.0); }
  }
  let sums = sumOverThreads(part, thread);
  if (thread > 0u || sums.y == 0.0) { return; }
  let length = model[LENGTH];
  let factor = min(4.0, params.residual * sums.y / max(sums.x, 1e-30));
  model[LAMBDA] = max(factor * model[LAMBDA], 1e-5 * min(length, length * length));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  if (groupIndex(group, groups) > 0u) { return; }
  moveAtoms(thread);
  if (params.replaces != 0u) { replaceUnused(thread); }
  if (params.residual > 0.0) { steer(thread); }
}

// Moves each atom in turn to its best place, replaces the unused ones, and steers λ, as pipelines/learn/learner.ts does.
// Each atom's move needs the one before, so this is one workgroup, and its threads share the sums of one atom.

@group(0) @binding(2) var<storage, read> signals: array<f32>;
// For each step, the signals of its batch that replace unused atoms, in order.
@group(0) @binding(3) var<storage, read> spares: array<u32>;
// Those of code-measure.wgsl.
@group(0) @binding(4) var<storage, read> measures: array<vec4f>;

// A thread sums four numbers of the atom over one slice of the others.
const QUADS = (SIZE + 3u) / 4u;
const SLICES = max(1u, THREADS / QUADS);

var<workgroup> explained: array<vec4f, QUADS * SLICES>;
var<workgroup> atom: array<vec4f, QUADS>;

fn sumOf(v: vec4f) -> f32 { return dot(v, vec4f(1.0)); }
fn isInside(quad: u32) -> vec4<bool> { return 4u * quad + vec4u(0u, 1u, 2u, 3u) < vec4u(SIZE); }

// The numbers past the end of a row are read as 0.
fn quadAt(first: u32, quad: u32) -> vec4f {
  let at = first + 4u * quad;
  return select(vec4f(), vec4f(model[at], model[at + 1u], model[at + 2u], model[at + 3u]), isInside(quad));
}

// The t of findMultiplier in src/learning/constraint.ts.
fn findMultiplier() -> f32 {
  let nu = 1.0 - params.mu;
  var t = 0.0;
  loop {
    var sums = vec3f();
    for (var quad = 0u; quad < QUADS; quad++) {
      let stays = vec4f(abs(atom[quad]) > vec4f(params.mu * t));
      sums += vec3f(sumOf(stays), dot(stays, abs(atom[quad])), dot(stays * atom[quad], atom[quad]));
    }
    let excess = params.mu * sums.y + nu * sums.z - 1.0;
    if (excess <= 0.0) { break; }
    let slope = sums.x * params.mu * params.mu + 4.0 * nu;
    let root = 2.0 * excess / (slope + sqrt(slope * slope + 4.0 * nu * slope * excess));
    if (!(root > t)) { break; }
    t = root;
  }
  return t;
}

// The factor that brings an atom to the boundary of the constraint set, from its μ‖d‖₁ and (1 − μ)‖d‖².
fn toBoundary(norms: vec2f) -> f32 { return 2.0 / max(norms.x + sqrt(norms.x * norms.x + 4.0 * norms.y), 1e-30); }

fn projected(x: vec4f, t: f32) -> vec4f {
  return (x - clamp(x, vec4f(-params.mu * t), vec4f(params.mu * t))) / (1.0 + 2.0 * (1.0 - params.mu) * t);
}

fn storeProjected(j: u32, thread: u32) {
  let t = findMultiplier();
  // From far away, the threshold cancels most of the digits, and what is left may lie outside the set.
  var norms = vec2f();
  for (var quad = 0u; quad < QUADS && params.mu > 0.0; quad++) {
    let x = projected(atom[quad], t);
    norms += vec2f(params.mu * sumOf(abs(x)), (1.0 - params.mu) * dot(x, x));
  }
  let scale = min(1.0, toBoundary(norms));
  for (var i = thread; i < SIZE; i += THREADS) { model[atomAt(j, i)] = scale * projected(atom[i / 4u], t)[i % 4u]; }
}

fn moveAtom(j: u32, thread: u32) {
  let usage = model[statisticAt(j, j)];
  for (var slot = thread; slot < QUADS * SLICES; slot += THREADS) {
    var sum = vec4f();
    for (var k = slot / QUADS; k < params.atoms; k += SLICES) { sum += model[statisticAt(j, k)] * quadAt(atomAt(k, 0u), slot % QUADS); }
    explained[slot] = sum;
  }
  workgroupBarrier();
  for (var quad = thread; quad < QUADS && usage > 0.0; quad += THREADS) {
    var pull = quadAt(statisticAt(j, params.atoms), quad);
    for (var slice = 0u; slice < SLICES; slice++) { pull -= explained[slice * QUADS + quad]; }
    // An atom that is all but unused may be pulled so far that its squares would overflow.
    let moved = clamp(quadAt(atomAt(j, 0u), quad) + pull / usage, vec4f(-1e15), vec4f(1e15));
    atom[quad] = select(moved, max(moved, vec4f()), params.nonNegative != 0u);
  }
  workgroupBarrier();
  storageBarrier();
  if (usage > 0.0 && thread < SIZE) { storeProjected(j, thread); }
  storageBarrier();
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
  var next = params.step * params.atoms;
  for (var j = 0u; j < params.atoms; j++) {
    if (model[statisticAt(j, j)] > least) { continue; }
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
  for (var j = 0u; j < params.atoms; j++) { moveAtom(j, thread); }
  if (params.replaces != 0u) { replaceUnused(thread); }
  if (params.residual > 0.0) { steer(thread); }
}

// The joint shrinkage of groups of patches, as GroupPass defines it, and the sums of what it removes.

@group(0) @binding(3) var<storage, read> matches: array<u32>;
// One plane for each of the input's, and then the weights.
@group(0) @binding(4) var<storage, read_write> sums: array<atomic<i32>>;
@group(0) @binding(5) var<storage, read> window: array<f32>;

const AREA = SIZE * SIZE;
const QUADS = MEMBERS / 4u;
const_assert QUADS * (QUADS + 1u) / 2u <= THREADS && MEMBERS <= THREADS;

// One workgroup for a group in a plane. A thread has in turn a 4 × 4 block of the Gram matrix, a row of its
// factor, and a pixel of all the members.
var<workgroup> corners: array<u32, MEMBERS>;
var<workgroup> totals: array<vec2f, MEMBERS>;
// One line of every member of the guide.
var<workgroup> line: array<vec4f, SIZE * QUADS>;
// The lower triangle, row by row. Column j becomes that of L in LDLᵀ, times D[j].
var<workgroup> lower: array<f32, MEMBERS * (MEMBERS + 1u) / 2u>;
var<workgroup> pivots: array<f32, MEMBERS>;

fn entry(i: u32, j: u32) -> u32 { return i * (i + 1u) / 2u + j; }

// The means of the guide and of the input over the whole group.
fn findMeans(thread: u32) -> vec2f {
  if (thread < MEMBERS) {
    var sum = vec2f();
    for (var i = 0u; i < AREA; i++) {
      let at = corners[thread] + i / SIZE * params.width + i % SIZE;
      sum += vec2f(mixed(at, params.guide), mixed(at, params.input));
    }
    totals[thread] = sum;
  }
  workgroupBarrier();
  var sum = vec2f();
  for (var i = 0u; i < MEMBERS; i++) { sum += totals[i]; }
  return sum / f32(MEMBERS * AREA);
}

fn findGram(mean: f32, thread: u32) {
  let down = u32(sqrt(f32(2u * thread) + 0.5) - 0.5);
  let across = thread - entry(down, 0u);
  var block = mat4x4f();
  for (var y = 0u; y < SIZE; y++) {
    for (var slot = thread; slot < SIZE * QUADS; slot += THREADS) {
      var quad = vec4f();
      for (var i = 0u; i < 4u; i++) { quad[i] = mixed(corners[slot / SIZE * 4u + i] + y * params.width + slot % SIZE, params.guide); }
      line[slot] = quad - mean;
    }
    workgroupBarrier();
    for (var x = 0u; x < SIZE && down < QUADS; x++) {
      let a = line[down * SIZE + x];
      let b = line[across * SIZE + x];
      block += mat4x4f(a.x * b, a.y * b, a.z * b, a.w * b);
    }
    workgroupBarrier();
  }
  for (var i = 0u; i < 4u && down < QUADS; i++) {
    for (var j = 0u; j < 4u && 4u * across + j <= 4u * down + i; j++) { lower[entry(4u * down + i, 4u * across + j)] = block[i][j]; }
  }
  workgroupBarrier();
}

// The ridge is at least what keeps float32 from breaking down.
fn factor(thread: u32) {
  var trace = 0.0;
  for (var i = 0u; i < MEMBERS; i++) { trace += lower[entry(i, i)]; }
  let shift = params.ridge * f32(AREA) + 2e-7 * trace;
  for (var j = 0u; j < MEMBERS; j++) {
    workgroupBarrier();
    let pivot = 1.0 / max(lower[entry(j, j)] + shift, shift);
    if (thread == j) { pivots[j] = pivot; }
    if (thread > j && thread < MEMBERS) {
      let multiplier = lower[entry(thread, j)] * pivot;
      for (var k = j + 1u; k <= thread; k++) { lower[entry(thread, k)] -= multiplier * lower[entry(k, j)]; }
    }
  }
  workgroupBarrier();
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
  let plane = group.x % params.planes;
  let pixels = params.width * params.height;
  if (thread < MEMBERS) { corners[thread] = plane * pixels + matches[group.x / params.planes * MEMBERS + thread]; }
  workgroupBarrier();
  let means = findMeans(thread);
  findGram(means.x, thread);
  factor(thread);
  for (var pixel = thread; pixel < AREA; pixel += THREADS) {
    let shift = pixel / SIZE * params.width + pixel % SIZE;
    let weight = UNIT * window[pixel / SIZE] * window[pixel % SIZE];
    var z: array<f32, MEMBERS>;
    for (var i = 0u; i < MEMBERS; i++) {
      var sum = mixed(corners[i] + shift, params.input) - means.y;
      for (var j = 0u; j < i; j++) { sum -= lower[entry(i, j)] * z[j]; }
      z[i] = sum * pivots[i];
    }
    for (var done = 0u; done < MEMBERS; done++) {
      let i = MEMBERS - 1u - done;
      var sum = 0.0;
      for (var j = i + 1u; j < MEMBERS; j++) { sum += lower[entry(j, i)] * z[j]; }
      z[i] -= sum * pivots[i];
      let removed = clamp(params.noise * f32(AREA) * z[i], -params.most, params.most);
      atomicAdd(&sums[corners[i] + shift], i32(round(weight * removed)));
      if (plane == 0u) { atomicAdd(&sums[params.planes * pixels + corners[i] + shift], i32(round(weight))); }
    }
  }
}

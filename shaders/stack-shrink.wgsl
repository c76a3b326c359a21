// The joint shrinkage of stacks of patches, as StackPass defines it, and the sums of what it removes.

@group(0) @binding(3) var<storage, read> matches: array<u32>;
// One plane for each of the input's, and then the weights.
@group(0) @binding(4) var<storage, read_write> sums: array<atomic<i32>>;
@group(0) @binding(5) var<storage, read> window: array<f32>;

const LINES = SIZE * THICKNESS;
const AREA = SIZE * LINES;
const QUADS = MEMBERS / 4u;
const_assert QUADS * (QUADS + 1u) / 2u <= THREADS && MEMBERS <= THREADS;

// One workgroup for a stack in a plane. A thread keeps a 4 × 4 block of the Gram matrix in registers until it is
// factored, and then takes one pixel of all the members.
var<workgroup> corners: array<u32, MEMBERS>;
var<workgroup> totals: array<vec2f, MEMBERS>;
// One line of every member of the guide.
var<workgroup> line: array<vec4f, SIZE * QUADS>;
// The blocks of the Cholesky factor L, row by row. One on the diagonal is stored as its inverse, transposed.
var<workgroup> lower: array<mat4x4f, QUADS * (QUADS + 1u) / 2u>;

fn entry(i: u32, j: u32) -> u32 { return i * (i + 1u) / 2u + j; }

// Where a line of a patch starts. Its lines go through one slice after another.
fn startOf(y: u32) -> u32 { return (y / SIZE * params.rows + y % SIZE) * params.width; }

// One pixel of four members.
fn gatherQuad(quad: u32, shift: u32, share: f32) -> vec4f {
  var pixels = vec4f();
  /* unroll */ for (var i = 0u; i < 4u; i++) { pixels[i] = mixed(corners[4u * quad + i] + shift, share); }
  return pixels;
}

// The means of the guide and of the input over the whole stack.
fn findMeans(thread: u32) -> vec2f {
  if (thread < MEMBERS) {
    var sum = vec2f();
    for (var i = 0u; i < AREA; i++) {
      let at = corners[thread] + startOf(i / SIZE) + i % SIZE;
      sum += vec2f(mixed(at, params.guide), mixed(at, params.input));
    }
    totals[thread] = sum;
  }
  workgroupBarrier();
  var sum = vec2f();
  for (var i = 0u; i < MEMBERS; i++) { sum += totals[i]; }
  return sum / f32(MEMBERS * AREA);
}

fn findGram(mean: f32, down: u32, across: u32, thread: u32) -> mat4x4f {
  var block = mat4x4f();
  for (var y = 0u; y < LINES; y++) {
    for (var slot = thread; slot < SIZE * QUADS; slot += THREADS) {
      line[slot] = gatherQuad(slot / SIZE, startOf(y) + slot % SIZE, params.guide) - mean;
    }
    workgroupBarrier();
    for (var x = 0u; x < SIZE && down < QUADS; x++) {
      let a = line[down * SIZE + x];
      let b = line[across * SIZE + x];
      block += mat4x4f(a * b.x, a * b.y, a * b.z, a * b.w);
    }
    workgroupBarrier();
  }
  return block;
}

// The inverse of the Cholesky factor of block + shift · I, transposed. No pivot may fall below the shift.
fn invertFactor(block: mat4x4f, shift: f32) -> mat4x4f {
  var inverse = mat4x4f(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1);
  var rest = block + shift * inverse;
  /* unroll */ for (var j = 0u; j < 4u; j++) {
    let scale = inverseSqrt(max(rest[j][j], shift));
    let column = scale * rest[j];
    inverse[j] *= scale;
    /* unroll */ for (var k = 0u; k < 4u; k++) {
      if (k > j) {
        rest[k] -= column[k] * column;
        inverse[k] -= column[k] * inverse[j];
      }
    }
  }
  return inverse;
}

// The ridge is at least what keeps float32 from breaking down.
fn factor(gram: mat4x4f, down: u32, across: u32) {
  var block = gram;
  let isMine = down < QUADS;
  if (isMine && down == across) { totals[down].x = block[0][0] + block[1][1] + block[2][2] + block[3][3]; }
  workgroupBarrier();
  var trace = 0.0;
  for (var i = 0u; i < QUADS; i++) { trace += totals[i].x; }
  let shift = params.ridge * f32(AREA) + 2e-7 * trace;
  for (var j = 0u; j < QUADS; j++) {
    if (down == j && across == j) { lower[entry(j, j)] = invertFactor(block, shift); }
    workgroupBarrier();
    if (isMine && down > j && across == j) { lower[entry(down, j)] = block * lower[entry(j, j)]; }
    workgroupBarrier();
    if (isMine && across > j) { block -= lower[entry(down, j)] * transpose(lower[entry(across, j)]); }
  }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
  let plane = group.x % params.planes;
  let pixels = params.width * params.height;
  if (thread < MEMBERS) { corners[thread] = plane * pixels + matches[group.x / params.planes * MEMBERS + thread]; }
  workgroupBarrier();
  let means = findMeans(thread);
  let down = u32(sqrt(f32(2u * thread) + 0.5) - 0.5);
  let across = thread - entry(down, 0u);
  factor(findGram(means.x, down, across, thread), down, across);
  for (var pixel = thread; pixel < AREA; pixel += THREADS) {
    let shift = startOf(pixel / SIZE) + pixel % SIZE;
    let weight = UNIT * window[pixel / SIZE % SIZE] * window[pixel % SIZE];
    var z: array<vec4f, QUADS>;
    for (var i = 0u; i < QUADS; i++) {
      var sum = gatherQuad(i, shift, params.input) - means.y;
      for (var j = 0u; j < i; j++) { sum -= lower[entry(i, j)] * z[j]; }
      z[i] = sum * lower[entry(i, i)];
    }
    for (var done = 0u; done < QUADS; done++) {
      let i = QUADS - 1u - done;
      var sum = z[i];
      for (var j = i + 1u; j < QUADS; j++) { sum -= z[j] * lower[entry(j, i)]; }
      z[i] = lower[entry(i, i)] * sum;
      let removed = clamp(params.noise * f32(AREA) * z[i], vec4f(-params.most), vec4f(params.most));
      /* unroll */ for (var k = 0u; k < 4u; k++) {
        let at = corners[4u * i + k] + shift;
        atomicAdd(&sums[at], i32(round(weight * removed[k])));
        if (plane == 0u) { atomicAdd(&sums[params.planes * pixels + at], i32(round(weight))); }
      }
    }
  }
}

// The joint shrinkage of stacks of patches, as StackPass defines it, and the sums of what it removes.
//
// A team of threads takes a stack in a plane, and a workgroup has as many teams as keep its threads busy.
// With the ridge, the stack's Gram matrix is L·D·Lᵀ. Elimination gives X = L⁻¹ along with D, so the solve is two
// products, Xᵀ·(D⁻¹·X·Y), which all of a team can share. The inverse of the whole matrix would save one of them, but
// would square the error on a stack of high contrast.

@group(0) @binding(3) var<storage, read> matches: array<u32>;
// One plane for each of the input's, and then the weights.
@group(0) @binding(4) var<storage, read_write> sums: array<atomic<i32>>;
@group(0) @binding(5) var<storage, read> window: array<f32>;

const AREA = SIZE * SIZE * THICKNESS;
const QUADS = MEMBERS / 4u;
const BLOCKS = QUADS * (QUADS + 1u) / 2u;
// The pixels of a patch are taken CHUNK at a time. A slot holds one pixel of four members.
const SLOTS = CHUNK * QUADS;
const MATES = THREADS / TEAMS;
const_assert BLOCKS <= MATES && AREA % CHUNK == 0u && SLOTS <= TURNS * MATES;

// Neighbouring threads are in different teams, with the same place in each.
var<private> team: u32;
var<private> mate: u32;

var<workgroup> corners: array<array<u32, TEAMS>, MEMBERS>;
// A chunk of the guide, and later the columns of the 4 × 4 blocks of X.
var<workgroup> pool: array<array<vec4f, TEAMS>, max(SLOTS, 4u * BLOCKS)>;
var<workgroup> input: array<array<vec4f, TEAMS>, SLOTS>;
// What one step of elimination subtracts from the rows below it. Steps use the two halves in turn.
var<workgroup> pivotRow: array<array<vec4f, TEAMS>, 2u * QUADS>;
var<workgroup> memberSums: array<array<vec4f, TEAMS>, QUADS>;
var<workgroup> inverseDiagonal: array<array<vec4f, TEAMS>, QUADS>;
var<workgroup> totals: array<array<vec2f, TEAMS>, QUADS>;

fn entry(i: u32, j: u32) -> u32 { return i * (i + 1u) / 2u + j; }
fn sumOf(v: vec4f) -> f32 { return dot(v, vec4f(1.0)); }

// The pixels of a patch go through one slice after another.
fn shiftOf(pixel: u32) -> u32 {
  let slice = select(0u, pixel / (SIZE * SIZE), THICKNESS > 1u);
  return (slice * params.rows + pixel / SIZE - slice * SIZE) * params.width + pixel % SIZE;
}

fn blockOfX(i: u32, j: u32) -> mat4x4f {
  let at = 4u * entry(i, j);
  return mat4x4f(pool[at][team], pool[at + 1u][team], pool[at + 2u][team], pool[at + 3u][team]);
}

fn loadChunk(first: u32, centre: f32, withGuide: bool) {
  for (var slot = mate; slot < SLOTS; slot += MATES) {
    let shift = shiftOf(first + slot % CHUNK);
    var known = vec4f();
    var noise = vec4f();
    /* unroll */ for (var i = 0u; i < 4u; i++) {
      let at = corners[slot / CHUNK * 4u + i][team] + shift;
      known[i] = estimates[at];
      noise[i] = noisy[at] - known[i];
    }
    input[slot][team] = known - centre + params.input * noise;
    if (withGuide) { pool[slot][team] = known - centre + params.guide * noise; }
  }
  workgroupBarrier();
}

// A thread's block of the Gram matrix of the guide, less the stack's mean, and that mean of the input and the trace.
struct Gram { block: mat4x4f, inputMean: f32, trace: f32 }

fn findGram(centre: f32, down: u32, across: u32) -> Gram {
  var block = mat4x4f();
  var guideSums = vec4f();
  var inputSum = 0.0;
  for (var first = 0u; first < AREA; first += CHUNK) {
    loadChunk(first, centre, true);
    for (var x = 0u; x < CHUNK && down < QUADS; x++) {
      let a = pool[down * CHUNK + x][team];
      let b = pool[across * CHUNK + x][team];
      block += mat4x4f(a * b.x, a * b.y, a * b.z, a * b.w);
      guideSums += a;
      if (down == across) { inputSum += sumOf(input[down * CHUNK + x][team]); }
    }
    workgroupBarrier();
  }
  if (down == across && down < QUADS) {
    memberSums[down][team] = guideSums;
    totals[down][team] = vec2f(inputSum, block[0][0] + block[1][1] + block[2][2] + block[3][3]);
  }
  workgroupBarrier();
  var all = vec3f();
  for (var i = 0u; i < QUADS; i++) { all += vec3f(totals[i][team], sumOf(memberSums[i][team])); }
  let mean = all.z / f32(MEMBERS * AREA);
  let a = mean * (guideSums - f32(AREA) * mean);
  let b = mean * memberSums[across][team];
  return Gram(block - mat4x4f(a + b.x, a + b.y, a + b.z, a + b.w), all.x / f32(MEMBERS * AREA), all.y);
}

// Step j leaves column j of X where that of the Gram matrix was. The pivot's row is X's own up to the diagonal, and
// past it the Gram matrix's column. No pivot may fall below the shift.
fn eliminate(gram: mat4x4f, shift: f32, down: u32, across: u32) {
  var block = gram;
  if (down == across) { block += shift * mat4x4f(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1); }
  for (var quad = 0u; quad < QUADS; quad++) {
    /* unroll */ for (var k = 0u; k < 4u; k++) {
      let half = k % 2u * QUADS;
      let isPast = vec4u(0u, 1u, 2u, 3u) > vec4u(k);
      let row = vec4f(block[0][k], block[1][k], block[2][k], block[3][k]);
      if (down == quad) { pivotRow[half + across][team] = select(row, block[k], isPast & vec4(across == quad)); }
      if (across == quad && down > quad && down < QUADS) { pivotRow[half + down][team] = block[k]; }
      workgroupBarrier();
      if (down >= quad && down < QUADS) {
        let inverse = 1.0 / max(pivotRow[half + quad][team][k], shift);
        let a = select(vec4f(), inverse * pivotRow[half + down][team], isPast | vec4(down > quad));
        let b = pivotRow[half + across][team];
        block -= mat4x4f(a * b.x, a * b.y, a * b.z, a * b.w);
        if (across == quad) { block[k] = -a; }
        if (across == quad && down == quad) {
          block[k][k] = 1.0;
          inverseDiagonal[quad][team][k] = inverse;
        }
      }
    }
  }
  if (down < QUADS) {
    /* unroll */ for (var k = 0u; k < 4u; k++) { pool[4u * entry(down, across) + k][team] = block[k]; }
  }
  workgroupBarrier();
}

// Replaces the chunk of the input by D⁻¹·X·Y.
fn applyForward(mean: f32) {
  var results: array<vec4f, TURNS>;
  /* unroll */ for (var turn = 0u; turn < TURNS; turn++) {
    let slot = turn * MATES + mate;
    if (slot < SLOTS) {
      let quad = slot / CHUNK;
      var sum = vec4f();
      for (var j = 0u; j <= quad; j++) { sum += blockOfX(quad, j) * (input[j * CHUNK + slot % CHUNK][team] - mean); }
      results[turn] = sum * inverseDiagonal[quad][team];
    }
  }
  workgroupBarrier();
  /* unroll */ for (var turn = 0u; turn < TURNS; turn++) {
    if (turn * MATES + mate < SLOTS) { input[turn * MATES + mate][team] = results[turn]; }
  }
  workgroupBarrier();
}

fn addRemoved(first: u32, plane: u32, isLive: bool) {
  for (var slot = mate; isLive && slot < SLOTS; slot += MATES) {
    let quad = slot / CHUNK;
    let pixel = first + slot % CHUNK;
    var sum = vec4f();
    for (var j = quad; j < QUADS; j++) { sum += input[j * CHUNK + slot % CHUNK][team] * blockOfX(j, quad); }
    let removed = clamp(params.noise * f32(AREA) * sum, vec4f(-params.most), vec4f(params.most));
    let weight = UNIT * window[pixel / SIZE % SIZE] * window[pixel % SIZE];
    /* unroll */ for (var k = 0u; k < 4u; k++) {
      let at = corners[4u * quad + k][team] + shiftOf(pixel);
      atomicAdd(&sums[at], i32(round(weight * removed[k])));
      if (plane == 0u) { atomicAdd(&sums[params.planes * params.width * params.height + at], i32(round(weight))); }
    }
  }
  workgroupBarrier();
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let firstIndex = groupIndex(group, groups) * TEAMS;
  let last = params.count * params.planes - 1u;
  if (firstIndex > last) { return; }
  team = thread % TEAMS;
  mate = select(0xffffu, thread / TEAMS, thread < MATES * TEAMS);
  // A spare team goes through the motions on the last stack.
  let index = min(firstIndex + team, last);
  let plane = index % params.planes;
  let start = plane * params.width * params.height;
  for (var i = mate; i < MEMBERS; i += MATES) { corners[i][team] = start + matches[index / params.planes * MEMBERS + i]; }
  workgroupBarrier();
  // The mean is not known until all is read. A few pixels come near enough to it to keep float32 precise.
  var centre = 0.0;
  /* unroll */ for (var i = 0u; i < 4u; i++) {
    let place = (2u * vec2u(i % 2u, i / 2u) + 1u) * SIZE / 4u;
    centre += 0.25 * estimates[corners[i][team] + place.y * params.width + place.x];
  }
  // Elimination finishes with the first rows first. The last threads have those, so whole waves drop out.
  let block = select(BLOCKS, BLOCKS - 1u - mate, mate < BLOCKS);
  let down = u32(sqrt(f32(2u * block) + 0.5) - 0.5);
  let across = block - entry(down, 0u);
  let gram = findGram(centre, down, across);
  // The ridge is at least what keeps float32 from breaking down.
  eliminate(gram.block, params.ridge * f32(AREA) + 2e-7 * gram.trace, down, across);
  // The last chunk is still in place, and is the only one for the later passes of the default preset.
  for (var done = 0u; done < AREA; done += CHUNK) {
    let first = AREA - CHUNK - done;
    if (done > 0u) { loadChunk(first, centre, false); }
    applyForward(gram.inputMean);
    addRemoved(first, plane, firstIndex + team <= last);
  }
}

// Block matching: for each patch of the grid, the MEMBERS nearest to it, itself included.

// The top left pixel of each member.
@group(0) @binding(3) var<storage, read_write> matches: array<u32>;

const SPAN = 2u * RADIUS;
const SEARCHED = SPAN + SIZE;
const ROUNDS = 16u;
const NONE = 0xffffffffu;

// One workgroup a patch, with all that it searches in workgroup memory.
var<workgroup> area: array<f32, SEARCHED * SEARCHED>;
var<workgroup> tallies: array<atomic<u32>, 3u * ROUNDS>;
var<workgroup> chosen: array<u32, THREADS>;

// A thread compares RUNS runs of four offsets, which share their reads.
var<private> keys: array<vec4u, RUNS>;

// A key is a distance with the number of its offset in the last 11 bits, so no two are equal.
fn keysOf(first: u32) -> vec4u {
  var sums = vec4f();
  for (var y = 0u; y < SIZE; y++) {
    let own = (RADIUS + y) * SEARCHED + RADIUS;
    let other = (first / SPAN + y) * SEARCHED + first % SPAN;
    var run = vec4f(0.0, area[other], area[other + 1u], area[other + 2u]);
    for (var x = 0u; x < SIZE; x++) {
      run = vec4f(run.yzw, area[other + x + 3u]);
      let gaps = run - area[own + x];
      sums += gaps * gaps;
    }
  }
  let index = first + vec4u(0u, 1u, 2u, 3u);
  let bits = (bitcast<vec4u>(max(sums, vec4f(1e-3))) & vec4u(~2047u)) | index;
  return select(bits, vec4u(), index == vec4u((SPAN + 1u) * RADIUS));
}

fn countBelow(limit: u32) -> u32 {
  var counts = vec4u();
  /* unroll */ for (var i = 0u; i < RUNS; i++) { counts += vec4u(keys[i] < vec4u(limit)); }
  return dot(counts, vec4u(1u));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = params.first + group.x;
  let origin = vec2u(index % params.across, index / params.across) * params.stride + params.offset - RADIUS;
  for (var i = thread; i < SEARCHED * SEARCHED; i += THREADS) {
    // Left of the plane and above it, the unsigned position wraps around.
    let at = origin + vec2u(i % SEARCHED, i / SEARCHED);
    area[i] = 1e17;
    if (at.x < params.width && at.y < params.height) { area[i] = mixed(at.y * params.width + at.x, params.matchShare); }
  }
  workgroupBarrier();
  for (var i = 0u; i < RUNS; i++) {
    let first = 4u * (i * THREADS + thread);
    keys[i] = vec4u(NONE);
    if (first < SPAN * SPAN) { keys[i] = keysOf(first); }
  }
  // A limit with MEMBERS keys below it, two bits a round. Once it is found, the rounds that are left only wait.
  var limit = 0u;
  var below = 0u;
  for (var round = 0u; round < ROUNDS; round++) {
    let step = 1u << (30u - 2u * round);
    let isOpen = below < MEMBERS;
    for (var j = 0u; j < 3u && isOpen; j++) {
      let count = countBelow(limit + (j + 1u) * step);
      if (count > 0u) { atomicAdd(&tallies[3u * round + j], count); }
    }
    workgroupBarrier();
    for (var j = 0u; j < 3u && isOpen; j++) {
      let tally = atomicLoad(&tallies[3u * round + j]);
      if (tally <= MEMBERS) {
        limit += step;
        below = tally;
      }
    }
  }
  chosen[thread] = countBelow(limit);
  workgroupBarrier();
  var slot = group.x * MEMBERS;
  for (var other = 0u; other < thread; other++) { slot += chosen[other]; }
  for (var i = 0u; i < 4u * RUNS; i++) {
    if (keys[i / 4u][i % 4u] >= limit) { continue; }
    let place = 4u * (i / 4u * THREADS + thread) + i % 4u;
    matches[slot] = (origin.y + place / SPAN) * params.width + origin.x + place % SPAN;
    slot++;
  }
}

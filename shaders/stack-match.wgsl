// Block matching: for each patch of the grid, the MEMBERS nearest to it, itself included.

// The top left pixel of each member.
@group(0) @binding(3) var<storage, read_write> matches: array<u32>;
// For each layer of patches, its first slice and the first that is searched.
@group(0) @binding(4) var<storage, read> layers: array<vec2u>;

const SPAN = 2u * RADIUS;
const SEARCHED = SPAN + SIZE;
const ROUNDS = 16u;
const NONE = 0xffffffffu;

// One workgroup takes a patch.
var<workgroup> tallies: array<atomic<u32>, 2u * ROUNDS>;
var<workgroup> chosen: array<u32, THREADS>;

// A thread compares RUNS runs of four offsets in each slice, which share their reads.
const_assert KEYS == SLICES * RUNS;
var<private> keys: array<vec4u, KEYS>;

// A key is a distance with the number of its offset in the last 11 bits, so no two are equal.
fn keysOf(sums: vec4f, first: u32, slice: u32, ownSlice: u32) -> vec4u {
  let index = slice * SPAN * SPAN + first + vec4u(0u, 1u, 2u, 3u);
  let bits = (bitcast<vec4u>(max(sums, vec4f(1e-3))) & vec4u(~2047u)) | index;
  return select(bits, vec4u(), index == vec4u(ownSlice * SPAN * SPAN + (SPAN + 1u) * RADIUS));
}

fn countBelow(limit: u32) -> u32 {
  var counts = vec4u();
  /* unroll */ for (var i = 0u; i < KEYS; i++) { counts += vec4u(keys[i] < vec4u(limit)); }
  return dot(counts, vec4u(1u));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let stack = groupIndex(group, groups);
  if (stack >= params.count) { return; }
  let index = params.first + stack;
  let row = index / params.across;
  let corner = vec2u(index % params.across, row % params.down) * params.stride + params.offset;
  let origin = corner - RADIUS;
  let z = layers[row / params.down].x;
  let firstSlice = layers[row / params.down].y;
  /* unroll */ for (var slice = 0u; slice < SLICES; slice++) {
    var sums = array<vec4f, RUNS>();
    for (var layer = 0u; layer < THICKNESS; layer++) {
      load(corner, z + layer, firstSlice + slice + layer, thread);
      workgroupBarrier();
      /* unroll */ for (var i = 0u; i < RUNS; i++) {
        let first = 4u * (i * THREADS + thread);
        if (first < SPAN * SPAN) { sums[i] += distancesOf(first); }
      }
      workgroupBarrier();
    }
    /* unroll */ for (var i = 0u; i < RUNS; i++) {
      let first = 4u * (i * THREADS + thread);
      keys[slice * RUNS + i] = select(vec4u(NONE), keysOf(sums[i], first, slice, z - firstSlice), first < SPAN * SPAN);
    }
  }
  // A limit with MEMBERS keys below it, two bits a round. Once it is found, the rounds that are left only wait.
  var limit = 0u;
  var below = 0u;
  for (var round = 0u; round < ROUNDS; round++) {
    let step = 1u << (30u - 2u * round);
    let isOpen = below < MEMBERS;
    // Two of the three counts share a word, since none reaches 2¹⁶.
    var counts = vec2u();
    if (isOpen) { counts = vec2u(countBelow(limit + step) | (countBelow(limit + 2u * step) << 16u), countBelow(limit + 3u * step)); }
    addToTally(2u * round, counts.x);
    addToTally(2u * round + 1u, counts.y);
    workgroupBarrier();
    let pair = atomicLoad(&tallies[2u * round]);
    let totals = vec3u(pair & 0xffffu, pair >> 16u, atomicLoad(&tallies[2u * round + 1u]));
    /* unroll */ for (var j = 0u; j < 3u; j++) {
      if (isOpen && totals[j] <= MEMBERS) {
        limit += step;
        below = totals[j];
      }
    }
  }
  chosen[thread] = countBelow(limit);
  workgroupBarrier();
  var slot = stack * MEMBERS;
  for (var other = 0u; other < thread; other++) { slot += chosen[other]; }
  /* unroll */ for (var i = 0u; i < KEYS; i++) {
    /* unroll */ for (var j = 0u; j < 4u; j++) {
      if (keys[i][j] < limit) {
        let place = 4u * (i % RUNS * THREADS + thread) + j;
        matches[slot] = ((firstSlice + i / RUNS) * params.rows + origin.y + place / SPAN) * params.width + origin.x + place % SPAN;
        slot++;
      }
    }
  }
}

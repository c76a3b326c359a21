// Finds the stars of pipelines/denoise/star-filter.ts, and marks around each the share of the removed light that
// comes back. One thread a pixel. Nearly all of them leave at the first test.

struct Params {
  width: u32, height: u32, planes: u32, needsLoss: u32, reach: u32, whole: f32,
  leastHeight: f32, leastSignal: f32, leastRemoved: f32, leastRemovedAround: f32, leastLoss: f32, flat: f32, flatFloor: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> noisy: array<f32>;
@group(0) @binding(2) var<storage, read> clean: array<f32>;
// The bits of floats that are not negative, which are in the order of the floats.
@group(0) @binding(3) var<storage, read_write> shares: array<atomic<u32>>;

fn beside(at: u32, x: i32, y: i32) -> u32 { return u32(i32(at) + y * i32(params.width) + x); }

fn isPeak(at: u32) -> bool {
  var isHighest = true;
  for (var i = 0; i < 9; i++) {
    let other = clean[beside(at, i % 3 - 1, i / 3 - 1)];
    isHighest = isHighest && select(clean[at] >= other, clean[at] > other, i < 4);
  }
  return isHighest;
}

// The noisy plane and the clean one, under a square of side 2·reach + 1 whose taps fall from the middle as given.
fn smoothed(at: u32, reach: i32, taps: vec3f) -> vec2f {
  var sums = vec2f();
  for (var y = -reach; y <= reach; y++) {
    for (var x = -reach; x <= reach; x++) {
      sums += taps[abs(x)] * taps[abs(y)] * vec2f(noisy[beside(at, x, y)], clean[beside(at, x, y)]);
    }
  }
  return sums;
}

fn onRing(at: u32, i: u32) -> f32 {
  let angle = f32(i) * radians(22.5);
  let offset = vec2i(round(f32(params.reach) * vec2f(cos(angle), sin(angle))));
  return clean[beside(at, offset.x, offset.y)];
}

// The second, ninth and twelfth lowest of the ring.
fn ranksOfRing(at: u32) -> vec3f {
  var found = vec3f();
  for (var i = 0u; i < 16u; i++) {
    let value = onRing(at, i);
    var rank = 0u;
    for (var j = 0u; j < 16u; j++) { rank += u32(onRing(at, j) < value || (onRing(at, j) == value && j < i)); }
    found = select(found, vec3f(value), vec3u(rank) == vec3u(1u, 8u, 11u));
  }
  return found;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let at = groupIndex(group, groups) * THREADS + thread;
  let place = vec2u(at % params.width, at / params.width % params.height);
  let border = params.reach + 2u;
  let isInside = all(place >= vec2u(border)) && all(place + border < vec2u(params.width, params.height));
  if (at >= params.planes * params.width * params.height || !isInside) { return; }
  let isKept = 2.0 * clean[at] - clean[at - params.reach] - clean[at + params.reach] > 2.0 * params.leastHeight && isPeak(at);
  let isLost = noisy[at] - clean[at] > params.leastRemoved && dot(smoothed(at, 1, vec3f(0.5, 0.25, 0.0)), vec2f(1.0, -1.0)) > params.leastRemovedAround;
  if (!isKept && !isLost) { return; }
  let ring = ranksOfRing(at);
  let light = smoothed(at, 2, vec3f(6.0, 4.0, 1.0) / 16.0);
  let height = light.x - ring.y;
  let isSignificant = clean[at] - ring.y > params.leastHeight && height > params.leastSignal;
  if (!(isLost || isSignificant) || ring.z - ring.x >= params.flat * height + params.flatFloor) { return; }
  if (params.needsLoss != 0u && light.x - light.y <= params.leastLoss) { return; }
  let reach = i32(params.reach);
  for (var y = -reach; y <= reach; y++) {
    for (var x = -reach; x <= reach; x++) {
      let share = (f32(reach) - length(vec2f(f32(x), f32(y)))) / (f32(reach) - params.whole);
      if (share > 0.0) { atomicMax(&shares[beside(at, x, y)], bitcast<u32>(min(share, 1.0))); }
    }
  }
}

// The exact unbiased inverse of the stabilising transform, as `expectations` in pipelines/denoise/noise/photon-law.ts
// finds it. A workgroup takes a plane, and a thread one rate of photons.

@group(0) @binding(3) var<storage, read> totals: array<vec4f>;
// The mean of the stabilised sample, and that of the sample itself.
@group(0) @binding(4) var<storage, read_write> table: array<vec2f>;

// The mean over normal noise of the clipped sample, or with `isStabilised` of its transform.
fn around(centre: f32, spread: f32, sensor: Sensor, isStabilised: bool, known: f32) -> f32 {
  var sums = vec2f();
  for (var point = -4.0; point <= 4.0; point += 0.5) {
    let count = clamp(centre + spread * point, sensor.black, sensor.white);
    sums += exp(-0.5 * point * point) * vec2f(select(count, stabilised(count, known, sensor), isStabilised), 1.0);
  }
  return sums.x / sums.y;
}

fn expectation(rate: f32, sensor: Sensor, isStabilised: bool, known: f32) -> f32 {
  if (rate >= params.many || sensor.read > 4.0) {
    return around(rate, sqrt(rate + sensor.read * sensor.read), sensor, isStabilised, known);
  }
  // The chances are summed too, since exp is not exact on a GPU.
  var sums = vec2f();
  var chance = exp(-rate);
  for (var photons = 0.0; photons <= rate || chance > 1e-7; photons += 1.0) {
    sums += chance * vec2f(around(photons, sensor.read, sensor, isStabilised, known), 1.0);
    chance *= rate / (photons + 1.0);
  }
  return sums.x / sums.y;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let plane = groupIndex(group, groups);
  if (plane >= params.planes) { return; }
  var largest = 0.0;
  for (var shard = 0u; shard < SHARDS; shard++) { largest = max(largest, totals[plane * SHARDS + shard].z); }
  let root = f32(thread) / f32(THREADS - 1u);
  let rate = (2.0 + 1.5 * largest) * root * root;
  let mean = expectation(rate, sensors[plane], false, 0.0);
  table[plane * THREADS + thread] = vec2f(expectation(rate, sensors[plane], true, mean), mean);
}

// The steps around a filter for white noise that make it serve photon noise. One thread a pixel of a plane.

@group(0) @binding(3) var<storage, read_write> estimate: array<f32>;
@group(0) @binding(4) var<storage, read_write> other: array<f32>;
// That of photon-table.wgsl, with ENTRIES for each plane.
@group(0) @binding(5) var<storage, read> table: array<vec2f>;

// It is level outside the table.
fn inverse(value: f32, plane: u32) -> f32 {
  var low = plane * ENTRIES;
  var high = low + ENTRIES - 1u;
  while (high - low > 1u) {
    let middle = (low + high) / 2u;
    if (value < table[middle].x) { high = middle; } else { low = middle; }
  }
  if (value <= table[low].x) { return table[low].y; }
  if (value >= table[high].x) { return table[high].y; }
  return mix(table[low].y, table[high].y, (value - table[low].x) / (table[high].x - table[low].x));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let at = groupIndex(group, groups) * THREADS + thread;
  let plane = at / (params.width * params.height);
  if (plane >= params.planes) { return; }
  let sensor = sensors[plane];
  let count = countOf(samples[at], sensor);
  // In the first round the estimate has no share, and may hold anything.
  let known = select(estimate[at], 0.0, STEP == FORWARD && params.share == 1.0);
  let weight = max(0.0, known) + params.leastLight + sensor.read * sensor.read;
  switch STEP {
    case FORWARD: { other[at] = stabilised(count, known, sensor); }
    case BACK: { estimate[at] = inverse(other[at], plane); }
    // The last three keep the light. `other` is blurred after each of the first two.
    case WEIGH: { other[at] = weight; }
    case OWE: { other[at] = (count - known) / other[at]; }
    default: { estimate[at] = select(known + other[at] * weight, samples[at], samples[at] < sensor.floor); }
  }
}

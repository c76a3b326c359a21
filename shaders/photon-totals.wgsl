// For each of the SHARDS of a plane: its light, what rounding would add to that, and its largest count.

@group(0) @binding(3) var<storage, read_write> totals: array<vec4f>;

var<workgroup> largest: atomic<u32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = groupIndex(group, groups);
  let plane = index / SHARDS;
  if (plane >= params.planes) { return; }
  let pixels = params.width * params.height;
  var part = vec4f();
  for (var at = index % SHARDS * THREADS + thread; at < pixels; at += SHARDS * THREADS) {
    let sample = samples[plane * pixels + at];
    part += vec4f(sample, rounded(sample, sensors[plane]) - sample, 0.0, 0.0);
    part.z = max(part.z, abs(countOf(sample, sensors[plane])));
  }
  // Positive floats are in the order of their bits.
  atomicMax(&largest, bitcast<u32>(part.z));
  let sums = sumOverThreads(part, thread);
  if (thread == 0u) { totals[index] = vec4f(sums.xy, bitcast<f32>(atomicLoad(&largest)), 0.0); }
}

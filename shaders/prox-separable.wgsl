// The prox of l0 or l1, in place.

struct Params { length: u32, lambda: f32, nonNegative: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> values: array<f32>;

// One thread a number.
@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let at = groupIndex(group, groups) * THREADS + thread;
  if (at >= params.length) { return; }
  let x = values[at];
  values[at] = threshold(select(x, max(x, 0.0), params.nonNegative != 0u), params.lambda);
}

// Adds the slices of a product to the first, in order.

struct Params { length: u32, slices: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> product: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let at = groupIndex(group, groups) * THREADS + thread;
  if (at >= params.length) { return; }
  var sum = 0.0;
  for (var slice = 0u; slice < params.slices; slice++) { sum += product[slice * params.length + at]; }
  product[at] = sum;
}

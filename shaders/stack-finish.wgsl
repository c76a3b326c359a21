// Ends a non-local pass: the estimate becomes the input, less the average of what the stacks removed.

@group(0) @binding(3) var<storage, read> sums: array<i32>;

// One thread a pixel.
@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let pixel = groupIndex(group, groups) * THREADS + thread;
  let pixels = params.width * params.height;
  if (pixel >= pixels) { return; }
  let weight = f32(sums[params.planes * pixels + pixel]);
  for (var at = pixel; at < params.planes * pixels && weight > 0.0; at += pixels) {
    estimates[at] = mixed(at, params.input) - f32(sums[at]) / weight;
  }
}

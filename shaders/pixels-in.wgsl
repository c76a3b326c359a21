// Fills the planes of a window from the samples. One thread a pixel.

@group(0) @binding(3) var<storage, read_write> planes: array<f32>;

fn valueAt(at: u32) -> f32 { return afterCurve(sampleAt(at)); }

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let pixel = groupIndex(group, groups) * THREADS + thread;
  if (pixel >= params.count) { return; }
  let at = sampleOfPixel(pixel % params.width, pixel / params.width);
  let next = u32(params.channels >= 3u);
  let colour = vec3f(valueAt(at), valueAt(at + next), valueAt(at + 2u * next)) - rowOfTables(6u);
  for (var plane = 0u; plane < params.planes; plane++) { planes[plane * params.count + pixel] = dot(rowOfTables(plane), colour); }
}

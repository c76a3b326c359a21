// The two ends of a blend by a BlendRule, with the local means between them. One thread a pixel of a plane.

struct Params { count: u32, isLast: u32, usual: f32, kept: f32, keptFloor: f32, apart: f32, apartFloor: f32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> noisy: array<f32>;
// The blend takes its place.
@group(0) @binding(2) var<storage, read_write> first: array<f32>;
@group(0) @binding(3) var<storage, read> second: array<f32>;
// The squares of all the planes, and then their products.
@group(0) @binding(4) var<storage, read_write> moments: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let at = groupIndex(group, groups) * THREADS + thread;
  if (at >= params.count) { return; }
  let gap = second[at] - first[at];
  if (params.isLast == 0u) {
    moments[at] = gap * gap;
    moments[params.count + at] = gap * (noisy[at] - first[at] - gap / 2.0);
    return;
  }
  let squares = moments[at];
  let share = params.usual - params.kept * moments[params.count + at] / (squares + params.keptFloor) - params.apart * squares / (squares + params.apartFloor);
  first[at] += saturate(share) * gap;
}

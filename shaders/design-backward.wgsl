// Xᵀ·θ. The parameters are in lib/design-block.wgsl.

@group(0) @binding(2) var<storage, read> theta: array<f32>;
@group(0) @binding(3) var<storage, read_write> gradient: array<f32>;

// TEAM consecutive threads read down one column together, and then add up their sums.
var<workgroup> sums: array<f32, THREADS>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let item = (groupIndex(group, groups) * THREADS + thread) / TEAM;
  let j = item / params.responses;
  let response = item % params.responses;
  var sum = 0.0;
  for (var row = thread % TEAM; row < params.rows && j < params.columns; row += TEAM) {
    sum += block[j * params.rows + row] * theta[response * params.rows + row];
  }
  sums[thread] = sum;
  workgroupBarrier();
  if (thread % TEAM != 0u || j >= params.columns) { return; }
  for (var mate = 1u; mate < TEAM; mate++) { sum += sums[thread + mate]; }
  gradient[response * params.width + params.first + j] = sum;
}

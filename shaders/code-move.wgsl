// Copies between a matrix with a row for each signal, and some rows of the state of lib/coding.wgsl.

// `size` numbers of each signal are moved. They start at `row` in the state.
struct Params { count: u32, signals: u32, end: u32, row: u32, size: u32, isOut: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> state: array<f32>;
@group(0) @binding(2) var<storage, read_write> matrix: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = groupIndex(group, groups) * THREADS + thread;
  let signal = index / params.size;
  let j = index % params.size;
  if (signal >= params.count) { return; }
  let at = (signal / params.signals * params.end + params.row + j) * params.signals + signal % params.signals;
  if (params.isOut != 0u) { matrix[index] = state[at]; } else { state[at] = matrix[index]; }
}

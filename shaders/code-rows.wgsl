// Copies the codes out of the state of lib/coding-state.wgsl, as a matrix with a row for each signal. One thread a number.

struct Params { count: u32, atoms: u32, end: u32, first: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> state: array<f32>;
// The rows go from `first` on.
@group(0) @binding(2) var<storage, read_write> matrix: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = groupIndex(group, groups) * THREADS + thread;
  let signal = index / params.atoms;
  if (signal >= params.count) { return; }
  let row = signal / SIGNALS * params.end + index - signal * params.atoms;
  matrix[params.first + index] = state[row * SIGNALS + signal % SIGNALS];
}

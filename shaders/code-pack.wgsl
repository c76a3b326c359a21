// Lists the non-zeros of the codes in the state of lib/coding-state.wgsl. One thread a signal.

struct Params { count: u32, atoms: u32, end: u32, total: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> state: array<f32>;
// Where the list of each signal starts.
@group(0) @binding(2) var<storage, read> starts: array<u32>;
// The places in the matrix of codes, and from `total` on the bits of their values.
@group(0) @binding(3) var<storage, read_write> packed: array<u32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let signal = groupIndex(group, groups) * THREADS + thread;
  if (signal >= params.count) { return; }
  var at = starts[signal];
  for (var j = 0u; j < params.atoms; j++) {
    let x = state[(signal / SIGNALS * params.end + j) * SIGNALS + signal % SIGNALS];
    if (x != 0.0) {
      packed[at] = signal * params.atoms + j;
      packed[params.total + at] = bitcast<u32>(x);
      at++;
    }
  }
}

// The prox of a tree penalty on many signals, in place.

struct Params { signals: u32, size: u32, nodes: u32, lambda: f32, nonNegative: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> values: array<f32>;
@group(0) @binding(2) var<storage, read_write> scratch: array<f32>;

// One thread a signal. Both arrays hold one variable or node of all signals together, so that
// neighbouring threads touch neighbouring words.
var<private> signal: u32;

fn variable(j: u32) -> f32 { return values[j * params.signals + signal]; }
fn setVariable(j: u32, x: f32) { values[j * params.signals + signal] = x; }
fn work(node: u32) -> f32 { return scratch[node * params.signals + signal]; }
fn setWork(node: u32, x: f32) { scratch[node * params.signals + signal] = x; }

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  signal = groupIndex(group, groups) * THREADS + thread;
  if (signal >= params.signals) { return; }
  if (params.nonNegative != 0u) {
    for (var j = 0u; j < params.size; j++) { setVariable(j, max(variable(j), 0.0)); }
  }
  shrinkTree(params.nodes, params.lambda);
}

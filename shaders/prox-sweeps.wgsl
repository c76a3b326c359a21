// One colour of one sweep toward the prox of groups that overlap. A thread takes one group of one signal. Neighbouring
// threads take neighbouring signals, whose numbers lie side by side.

struct Params { colour: u32, signals: u32, lambda: f32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> values: array<f32>;
@group(0) @binding(2) var<storage, read_write> duals: array<f32>;

// Below 2 the sweeps still converge, and a change crosses a large plateau in fewer of them.
const OVERSHOOT = 1.6;

fn variable(j: u32, s: u32) -> f32 { return values[j * params.signals + s]; }
fn setVariable(j: u32, s: u32, x: f32) { values[j * params.signals + s] = x; }
fn taken(item: u32, s: u32) -> f32 { return duals[item * params.signals + s]; }
fn setTaken(item: u32, s: u32, x: f32) { duals[item * params.signals + s] = x; }

@compute @workgroup_size(THREADS)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) thread: u32,
) {
  let at = groupIndex(group, groups) * THREADS + thread;
  let g = colours[params.colour + 1u] + at / params.signals;
  if (g < colours[params.colour + 2u]) { _ = sweepGroup(g, at % params.signals, params.lambda); }
}

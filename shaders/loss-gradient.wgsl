// Adds up the parts of the predictions, and turns them into the gradient of the loss.

struct Params { rows: u32, responses: u32, count: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> parts: array<f32>;
@group(0) @binding(2) var<storage, read> targets: array<f32>;
@group(0) @binding(3) var<storage, read> weights: array<f32>;
@group(0) @binding(4) var<storage, read_write> theta: array<f32>;

// One thread a sample, with all its responses.
@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let row = groupIndex(group, groups) * THREADS + thread;
  if (row >= params.rows) { return; }
  let size = params.rows * params.responses;
  var top = -3e38;
  for (var at = row; at < size; at += params.rows) {
    var z = 0.0;
    for (var part = 0u; part < params.count; part++) { z += parts[part * size + at]; }
    theta[at] = z;
    top = max(top, z);
  }
  var total = 0.0;
  if (LOSS == SOFTMAX) {
    for (var at = row; at < size; at += params.rows) { total += exp(theta[at] - top); }
  }
  for (var at = row; at < size; at += params.rows) {
    let y = targets[at];
    if (LOSS == SQUARE) {
      theta[at] = weights[at] * (theta[at] - y);
    } else if (LOSS == LOGISTIC) {
      theta[at] = -weights[at] * y / (1.0 + exp(min(y * theta[at], 80.0)));
    } else {
      theta[at] = weights[at] * (exp(theta[at] - top) / total - y);
    }
  }
}

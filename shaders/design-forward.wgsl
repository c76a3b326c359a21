// Partial sums of X·w. The parameters are in lib/design-block.wgsl.

@group(0) @binding(2) var<storage, read> coefficients: array<f32>;
@group(0) @binding(3) var<storage, read_write> parts: array<f32>;

// One thread a row and a span of columns, so that reads coalesce and a design of few rows still fills the
// device. All threads of a workgroup skip the same zero coefficients.
@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = groupIndex(group, groups);
  let bands = (params.rows + THREADS - 1u) / THREADS;
  let row = index % bands * THREADS + thread;
  let response = index / bands % params.responses;
  let part = index / bands / params.responses;
  if (row >= params.rows || part * params.span >= params.columns) { return; }
  var sum = 0.0;
  for (var j = part * params.span; j < min((part + 1u) * params.span, params.columns); j++) {
    let w = coefficients[response * params.width + params.first + j];
    if (w != 0.0) { sum += w * block[j * params.rows + row]; }
  }
  let at = (part * params.responses + response) * params.rows + row;
  parts[at] = sum + select(0.0, parts[at], params.adds != 0u);
}

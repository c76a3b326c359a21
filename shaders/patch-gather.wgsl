// Averages the segments that cover each pixel. The parameters are in lib/patch-segment.wgsl.

@group(0) @binding(1) var<storage, read> segments: array<f32>;
@group(0) @binding(2) var<storage, read_write> pixels: array<f32>;

// The first of a series of intervals, `step` apart and `extent` long, that reaches a position.
fn firstCovering(position: u32, extent: u32, step: u32) -> u32 {
  return (max(position + step, extent) - extent) / step;
}

// One thread a pixel, so neighbouring threads read neighbouring words of each segment.
@compute @workgroup_size(WORKERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let at = groupIndex(group, groups) * WORKERS + thread;
  let x = at % params.width;
  let y = at / params.width % params.height;
  let plane = at / params.width / params.height;
  if (plane >= params.planes) { return; }
  let pitch = THREADS * STRIDE;
  var sum = 0.0;
  var weight = 0.0;
  for (var row = firstCovering(y, SIZE, STRIDE); row <= min(y / STRIDE, params.down - 1u); row++) {
    for (var part = firstCovering(x, SPAN, pitch); part <= min(x / pitch, segmentsPerRow() - 1u); part++) {
      let segment = (plane * params.down + row) * segmentsPerRow() + part;
      let column = segment * (SIZE + 1u) * SPAN + x - part * pitch;
      sum += segments[column + (y - row * STRIDE) * SPAN];
      weight += segments[column + SIZE * SPAN];
    }
  }
  pixels[at] = sum / max(weight, 1e-30);
}

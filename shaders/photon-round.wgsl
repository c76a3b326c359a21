// Rounds photons to whole samples in a way that keeps the light, in the planes where plain rounding would not. A thread
// carries the error down RUN pixels of a column. The errors that the threads start with are spread evenly over one
// sample, so those that they end with are too, and nothing is lost on average.

@group(0) @binding(3) var<storage, read> totals: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> result: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let runs = (params.height + RUN - 1u) / RUN;
  let each = (params.width * runs + THREADS - 1u) / THREADS;
  let plane = groupIndex(group, groups) / each;
  if (plane >= params.planes) { return; }
  var part = vec4f();
  for (var shard = thread; shard < SHARDS; shard += THREADS) { part += totals[plane * SHARDS + shard]; }
  let sums = sumOverThreads(part, thread);
  let drifts = abs(sums.y) > params.mostDrift * abs(sums.x);
  let sensor = sensors[plane];
  let index = groupIndex(group, groups) % each * THREADS + thread;
  let top = index / params.width * RUN;
  // Steps of the golden ratio keep neighbouring columns from placing their dots side by side.
  var error = (f32((index * 0x9e3779b9u) >> 8u) / 16777216.0 - 0.5) / sensor.gain;
  for (var y = top; y < min(top + RUN, params.height); y++) {
    let at = (plane * params.height + y) * params.width + index % params.width;
    let whole = rounded(samples[at] + error, sensor);
    error += samples[at] - whole;
    result[at] = select(samples[at], whole, drifts);
  }
}

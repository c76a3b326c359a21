// Marks the samples that pass the first two tests of pipelines/denoise/impulses/spikes.ts. One thread a sample.

// It looks at `count` samples from the row `top` on, and the uploaded rows start at `regionTop`. `own` has a bit for each
// channel that is searched.
struct Params {
  count: u32, width: u32, height: u32, channels: u32, top: u32, regionTop: u32, own: u32,
  step: f32, leastBeyond: f32, shareOfSpread: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
// A bit for each sample.
@group(0) @binding(2) var<storage, read_write> marks: array<atomic<u32>>;

// The second smallest of eight numbers.
fn secondLeast(a: vec4f, b: vec4f) -> f32 {
  let low = min(a, b);
  let high = max(a, b);
  let least = min(low.xy, low.zw);
  let second = min(max(low.xy, low.zw), min(high.xy, high.zw));
  return min(max(least.x, least.y), min(second.x, second.y));
}

fn samplesAt(at: vec4u) -> vec4f { return vec4f(sampleAt(at.x), sampleAt(at.y), sampleAt(at.z), sampleAt(at.w)); }

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = groupIndex(group, groups) * THREADS + thread;
  if (index >= params.count || ((params.own >> (index % params.channels)) & 1u) == 0u) { return; }
  let row = params.width * params.channels;
  let place = vec2u(index % row / params.channels, params.top + index / row);
  let at = (params.top - params.regionTop) * row + index;
  // Past an edge, the step goes the other way. A step back is a sum that wraps round.
  let steps = vec2u(params.channels, row);
  let back = select(steps, vec2u() - steps, place > vec2u());
  let ahead = select(vec2u() - steps, steps, place + 1u < vec2u(params.width, params.height));
  let value = sampleAt(at);
  let sides = samplesAt(at + vec4u(back, ahead));
  let higher = dot(vec4f(value - sides > vec4f(params.step)), vec4f(1.0));
  let lower = dot(vec4f(sides - value > vec4f(params.step)), vec4f(1.0));
  if (max(higher, lower) < 3.0) { return; }
  let corners = samplesAt(at + vec4u(back.x, back.x, ahead.x, ahead.x) + vec4u(back.y, ahead.y, back.y, ahead.y));
  let low = secondLeast(sides, corners);
  let high = -secondLeast(-sides, -corners);
  if (max(value - high, low - value) > max(params.shareOfSpread * (high - low), params.leastBeyond)) {
    atomicOr(&marks[index / 32u], 1u << (index % 32u));
  }
}

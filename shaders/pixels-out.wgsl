// Packs the core of a window's planes as samples, with the source's alpha. One thread a word.

@group(0) @binding(3) var<storage, read> planes: array<f32>;
@group(0) @binding(4) var<storage, read_write> packed: array<u32>;

fn resultAt(sample: u32) -> u32 {
  let channel = sample % params.channels;
  let pixel = sample / params.channels;
  let place = vec2u(params.coreLeft + pixel % params.coreWidth, params.coreTop + pixel / params.coreWidth);
  if (params.channels % 2u == 0u && channel == params.channels - 1u) { return bitsAt(sampleOfPixel(place.x, place.y) + channel); }
  var sum = 0.0;
  for (var plane = 0u; plane < params.planes; plane++) {
    sum += tables[9u + 3u * channel + plane] * planes[(plane * params.height + place.y) * params.width + place.x];
  }
  let value = beforeCurve(sum + tables[18u + channel]);
  return select(u32(clamp(value + 0.5, 0.0, params.largest)), bitcast<u32>(value), BITS == 32u);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let word = groupIndex(group, groups) * THREADS + thread;
  if (word >= params.count) { return; }
  var bits = 0u;
  for (var i = 0u; i < PER_WORD && word * PER_WORD + i < params.coreSamples; i++) {
    bits |= resultAt(word * PER_WORD + i) << (i * BITS);
  }
  packed[word] = bits;
}

// Cuts signals out of a SignalPool, and centres and normalises them as src/learning/preprocessing.ts does. One workgroup
// a signal. With FROM_POOL at 0, the memory holds the signals themselves, as it does after whitening.

struct Params { count: u32, side: u32, channels: u32, centres: u32, normalises: u32, rounding: f32 }

// Its samples start at a word of the memory. A part with no bits holds rows of floats.
struct Part { start: u32, bits: u32, width: u32, channels: u32, scale: f32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> memory: array<u32>;
@group(0) @binding(2) var<storage, read> parts: array<Part>;
// For each signal, its part and its first sample there.
@group(0) @binding(3) var<storage, read> picks: array<vec2u>;
@group(0) @binding(4) var<storage, read_write> signals: array<f32>;
@group(0) @binding(5) var<storage, read_write> squaredLengths: array<f32>;

const LUMA = vec3f(0.299, 0.587, 0.114);

var<workgroup> numbers: array<f32, SIZE>;
var<workgroup> largestExponent: atomic<u32>;

fn sampleAt(part: Part, at: u32) -> f32 {
  let bit = at % 4u * part.bits;
  let word = memory[part.start + at / 4u * (part.bits / 8u) + bit / 32u];
  return select(f32(extractBits(word, bit % 32u, part.bits)), bitcast<f32>(word), part.bits == 32u);
}

fn numberOf(signal: u32, i: u32) -> f32 {
  if (FROM_POOL == 0u) { return bitcast<f32>(memory[signal * SIZE + i]); }
  let pick = picks[signal];
  let part = parts[pick.x];
  if (part.bits == 0u) { return bitcast<f32>(memory[part.start + pick.y + i]); }
  let at = pick.y + (i / params.side % params.side * part.width + i % params.side) * part.channels;
  let next = u32(part.channels >= 3u);
  if (params.channels == 3u || next == 0u) { return part.scale * sampleAt(part, at + params.channels * i / SIZE * next); }
  return part.scale * dot(LUMA, vec3f(sampleAt(part, at), sampleAt(part, at + next), sampleAt(part, at + 2u * next)));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let signal = groupIndex(group, groups);
  if (signal >= params.count) { return; }
  for (var i = thread; i < SIZE; i += THREADS) {
    numbers[i] = numberOf(signal, i);
    atomicMax(&largestExponent, bitcast<u32>(abs(numbers[i])) >> 23u);
  }
  workgroupBarrier();
  // In units of a power of two near the largest number, no square leaves the range of float32.
  let exponent = clamp(atomicLoad(&largestExponent), 1u, 253u);
  let unit = bitcast<f32>(exponent << 23u);
  for (var i = thread; i < SIZE; i += THREADS) { numbers[i] *= bitcast<f32>((254u - exponent) << 23u); }
  workgroupBarrier();
  // Each channel is measured from its first number, so that a constant one becomes exactly 0.
  let run = SIZE / params.channels;
  var firsts = vec4f();
  var means = vec4f();
  if (params.centres != 0u) {
    firsts = vec4f(numbers[0], numbers[run % SIZE], numbers[2u * run % SIZE], 0.0);
    var sums = vec4f();
    for (var i = thread; i < SIZE; i += THREADS) { sums += select(vec4f(), numbers[i] - firsts, vec4u(0u, 1u, 2u, 3u) == vec4u(i / run)); }
    means = sumOverThreads(sums, thread) / f32(run);
  }
  var part = 0.0;
  for (var i = thread; i < SIZE; i += THREADS) {
    numbers[i] = numbers[i] - firsts[i / run] - means[i / run];
    part += numbers[i] * numbers[i];
  }
  let squares = sumOverThreads(vec4f(part), thread).x;
  let levels = abs(firsts + means);
  var scale = unit;
  if (params.normalises != 0u) {
    scale = select(0.0, inverseSqrt(squares), sqrt(squares) > params.rounding * max(levels.x, max(levels.y, levels.z)));
  }
  for (var i = thread; i < SIZE; i += THREADS) { signals[signal * SIZE + i] = scale * numbers[i]; }
  if (thread == 0u) { squaredLengths[signal] = scale * squares * scale; }
}

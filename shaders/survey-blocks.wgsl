// The statistics that noise is estimated from, as src/backend/noise-survey.ts lists them. A workgroup takes a block of
// 8 × 8 pixels, and a thread one of its pixels, and later one of its windows or places.

// The last four are where the parts of the result start. Without a limit, it is past every sample.
struct Params {
  count: u32, scale: u32, width: u32, channels: u32, planes: u32, windows: u32, places: u32, black: f32, white: f32,
  hasCurve: u32, curveStart: f32, curveStep: f32, spectra: u32, probes: u32, clipped: u32, tallies: u32,
}

// A shape has `each` windows, of which this is the `rank`, and `before` windows come before those of its shape.
struct Window { width: u32, height: u32, corner: u32, before: u32, each: u32, rank: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(2) var<storage, read> corners: array<u32>;
// For each of up to three channels, its number, its centre and its weights in the planes. Then the knots of the curve.
@group(0) @binding(3) var<storage, read> tables: array<f32>;
@group(0) @binding(4) var<storage, read> windows: array<Window>;
// Whether each frequency belongs to the residual, and then the places that are tallied.
@group(0) @binding(5) var<storage, read> pattern: array<u32>;
@group(0) @binding(6) var<storage, read_write> result: array<f32>;
@group(0) @binding(7) var<storage, read> basis: array<f32>;

const KNOTS = 15u;
const AREA = 64u;
const_assert THREADS == AREA;

var<workgroup> raw: array<f32, 3u * AREA>;
// The planes are measured from the block's first pixel, which keeps float32 precise.
var<workgroup> planes: array<vec3f, AREA>;
var<workgroup> lines: array<vec3f, AREA>;
var<workgroup> spectra: array<vec3f, AREA>;
var<workgroup> tallies: array<atomic<u32>, 10>;

fn weightsOf(c: u32) -> vec3f { return vec3f(tables[5u * c + 2u], tables[5u * c + 3u], tables[5u * c + 4u]); }

fn scaledSampleAt(at: u32) -> f32 {
  if (params.scale == 1u) { return sampleAt(at); }
  let below = at + params.width * params.channels;
  return 0.25 * ((sampleAt(at) + sampleAt(at + params.channels)) + (sampleAt(below) + sampleAt(below + params.channels)));
}

// The context, the residual and the level of a window in all the planes, as in pipelines/denoise/noise/probes.ts.
fn wholeProbe(origin: vec3f) -> mat3x3f {
  var low = vec3f();
  var high = vec3f();
  var freedom = 0.0;
  for (var j = 1u; j < AREA; j++) {
    let isHigh = f32(pattern[j]);
    low += (1.0 - isHigh) * spectra[j] * spectra[j];
    high += isHigh * spectra[j] * spectra[j];
    freedom += isHigh;
  }
  return mat3x3f(low / (63.0 - freedom), high / freedom, spectra[0] + 8.0 * origin);
}

// The residual is summed directly, since in float32 it would be lost in a difference of squares.
fn smallProbe(window: Window, origin: vec3f) -> mat3x3f {
  let size = vec2f(vec2u(window.width, window.height));
  var sum = vec3f();
  for (var i = 0u; i < window.width * window.height; i++) { sum += planes[window.corner + i / window.width * 8u + i % window.width]; }
  let mean = sum / (size.x * size.y);
  var context = vec3f();
  var residual = vec3f();
  for (var y = 0u; y < window.height; y++) {
    var row = vec3f();
    for (var x = 0u; x < window.width; x++) { row += planes[window.corner + 8u * y + x] - mean; }
    for (var x = 0u; x < window.width; x++) {
      var column = vec3f();
      for (var other = 0u; other < window.height; other++) { column += planes[window.corner + 8u * other + x] - mean; }
      let explained = row / size.x + column / size.y;
      let rest = planes[window.corner + 8u * y + x] - mean - explained;
      context += explained * explained;
      residual += rest * rest;
    }
  }
  let level = (mean + origin) * sqrt(size.x * size.y);
  return mat3x3f(context / (size.x + size.y - 2.0), residual / ((size.x - 1.0) * (size.y - 1.0)), level);
}

fn measureWindow(block: u32, window: Window, origin: vec3f) {
  var probe: mat3x3f;
  if (window.width * window.height == AREA) { probe = wholeProbe(origin); } else { probe = smallProbe(window, origin); }
  let all = params.windows * params.count;
  let at = window.before * params.count + block * window.each + window.rank;
  // The counts of the channels are the digits of one number in base 65.
  var clipped = 0u;
  /* unroll */ for (var c = 0u; c < 3u; c++) {
    if (c < params.planes) {
      /* unroll */ for (var part = 0u; part < 3u; part++) { result[params.probes + (3u * c + part) * all + at] = probe[part][c]; }
      clipped *= AREA + 1u;
      for (var i = 0u; i < window.width * window.height; i++) {
        let value = raw[c * AREA + window.corner + i / window.width * 8u + i % window.width];
        clipped += u32(value <= params.black || value >= params.white);
      }
    }
  }
  result[params.clipped + at] = f32(clipped);
}

// As tallyPlace in pipelines/denoise/impulses/salt-and-pepper.ts. The five counts are in the order of its Tally.
fn tallyPlace(at: u32, side: u32) {
  let value = select(params.black, params.white, side == 1u);
  let opposite = select(params.white, params.black, side == 1u);
  var alike = 0u;
  var unlike = 0u;
  var nearest = 3e38;
  var farthest = 0.0;
  for (var k = 0u; k < 8u; k++) {
    let around = k + k / 4u;
    let other = raw[at + around / 3u * 8u + around % 3u - 9u];
    if (other == value) {
      alike++;
    } else if (other == opposite) {
      unlike++;
    } else {
      nearest = min(nearest, abs(other - value));
      farthest = max(farthest, abs(other - value));
    }
  }
  if (unlike >= 6u) { farthest = abs(opposite - value); } else if (alike + unlike > 5u) { return; }
  nearest = min(nearest, farthest);
  if (alike > 2u || 10.0 * nearest < 7.0 * farthest) { return; }
  let distance = abs(raw[at] - value);
  let first = 5u * side + select(0u, 3u, alike > 0u);
  atomicAdd(&tallies[first], 1u);
  if (distance == 0.0) {
    atomicAdd(&tallies[first + 1u], 1u);
  } else if (alike == 0u && distance < 0.5 * nearest) {
    atomicAdd(&tallies[first + 2u], 1u);
  }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let block = groupIndex(group, groups);
  if (block >= params.count) { return; }
  let place = vec2u(thread % 8u, thread / 8u);
  var origin = vec3f();
  var pixel = vec3f();
  for (var c = 0u; c < params.planes; c++) {
    let first = corners[block] * params.channels + u32(tables[5u * c]);
    let value = scaledSampleAt(first + params.scale * (place.y * params.width + place.x) * params.channels);
    let corner = afterCurve(scaledSampleAt(first));
    raw[c * AREA + thread] = value;
    origin += weightsOf(c) * (corner - tables[5u * c + 1u]);
    pixel += weightsOf(c) * (afterCurve(value) - corner);
  }
  planes[thread] = pixel;
  workgroupBarrier();
  var sum = vec3f();
  for (var i = 0u; i < 8u; i++) { sum += basis[8u * place.x + i] * planes[8u * place.y + i]; }
  lines[thread] = sum;
  workgroupBarrier();
  sum = vec3f();
  for (var i = 0u; i < 8u; i++) { sum += basis[8u * place.y + i] * lines[8u * i + place.x]; }
  spectra[thread] = sum;
  if (thread == 0u) { sum += 8.0 * origin; }
  for (var c = 0u; c < params.planes; c++) { result[params.spectra + (c * params.count + block) * AREA + thread] = sum[c]; }
  for (var task = thread; task < 2u * params.planes * params.places; task += THREADS) {
    tallyPlace(task / 2u / params.places * AREA + pattern[AREA + task / 2u % params.places], task % 2u);
  }
  workgroupBarrier();
  if (thread < params.windows) { measureWindow(block, windows[thread], origin); }
  if (thread < 10u) { result[params.tallies + 10u * block + thread] = f32(atomicLoad(&tallies[thread])); }
}

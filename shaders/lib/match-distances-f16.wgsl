// As match-distances.wgsl in f16, of which a card does two at once. Only the choice of patches depends on it.
//
// Pixels are measured from one of the patch's own, in units that put all of its own within OWN_LIMIT. So no offset or
// contrast overflows, and the rounding is a two-thousandth of the patch's contrast. Only one row is summed in f16.

const OWN_LIMIT = 4.0;
const LIMIT = 40.0;
const_assert f32(SIZE) * (OWN_LIMIT + LIMIT) * (OWN_LIMIT + LIMIT) < 65000.0;
// In units of the noise. Around a flat patch, pixels are clipped at ten times this. With a larger value, the squares of
// the small gaps within a smooth guide would underflow.
const LEAST_CONTRAST = 1.0;

var<workgroup> own: array<f16, SIZE * SIZE>;
var<workgroup> area: array<f16, SEARCHED * SEARCHED>;
// The bits of the largest so far, which sort as the floats do.
var<workgroup> contrast: atomic<u32>;
var<private> unit: f32;
var<private> searchCorner: vec2u;

fn load(corner: vec2u, ownSlice: u32, slice: u32, thread: u32) {
  let first = (ownSlice * params.rows + corner.y) * params.width + corner.x;
  let centre = mixed(first + SIZE / 2u * (params.width + 1u), params.matchShare);
  for (var i = thread; i < SIZE * SIZE; i += THREADS) {
    atomicMax(&contrast, bitcast<u32>(abs(mixed(first + i / SIZE * params.width + i % SIZE, params.matchShare) - centre)));
  }
  workgroupBarrier();
  unit = max(bitcast<f32>(atomicLoad(&contrast)), LEAST_CONTRAST) / OWN_LIMIT;
  searchCorner = corner - RADIUS;
  let scale = 1.0 / unit;
  for (var i = thread; i < SIZE * SIZE; i += THREADS) {
    own[i] = f16(scale * (mixed(first + i / SIZE * params.width + i % SIZE, params.matchShare) - centre));
  }
  for (var i = thread; i < SEARCHED * SEARCHED; i += THREADS) {
    let at = min(searchCorner + vec2u(i % SEARCHED, i / SEARCHED), vec2u(params.width, params.rows) - 1u);
    let pixel = mixed((slice * params.rows + at.y) * params.width + at.x, params.matchShare);
    area[i] = f16(clamp(scale * (pixel - centre), -LIMIT, LIMIT));
  }
}

fn distancesOf(first: u32) -> vec4f {
  var sums = vec4f();
  for (var y = 0u; y < SIZE; y++) {
    let other = (first / SPAN + y) * SEARCHED + first % SPAN;
    var run = vec4h(0.0, area[other], area[other + 1u], area[other + 2u]);
    var row = vec4h();
    for (var x = 0u; x < SIZE; x++) {
      run = vec4h(run.yzw, area[other + x + 3u]);
      let gaps = run - own[y * SIZE + x];
      row = fma(gaps, gaps, row);
    }
    sums += vec4f(row);
  }
  // Left of the slice and above it, the unsigned position wraps around.
  let at = searchCorner + vec2u(first % SPAN, first / SPAN);
  let isInside = (at.x + vec4u(0u, 1u, 2u, 3u) <= vec4u(params.width - SIZE)) & vec4(at.y <= params.rows - SIZE);
  return select(vec4f(1e34), unit * unit * sums, isInside);
}

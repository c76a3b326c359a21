// The squared distances from a patch to those around it. One slice of the patch, and of all that it searches, waits in
// workgroup memory. A patch that is not wholly inside the slice is farther than any other.

var<workgroup> own: array<f32, SIZE * SIZE>;
var<workgroup> area: array<f32, SEARCHED * SEARCHED>;

fn load(corner: vec2u, ownSlice: u32, slice: u32, thread: u32) {
  for (var i = thread; i < SIZE * SIZE; i += THREADS) {
    own[i] = mixed((ownSlice * params.rows + corner.y + i / SIZE) * params.width + corner.x + i % SIZE, params.matchShare);
  }
  for (var i = thread; i < SEARCHED * SEARCHED; i += THREADS) {
    // Left of the slice and above it, the unsigned position wraps around.
    let at = corner - RADIUS + vec2u(i % SEARCHED, i / SEARCHED);
    area[i] = 1e17;
    if (at.x < params.width && at.y < params.rows) {
      area[i] = mixed((slice * params.rows + at.y) * params.width + at.x, params.matchShare);
    }
  }
}

// Of four offsets side by side.
fn distancesOf(first: u32) -> vec4f {
  var sums = vec4f();
  for (var y = 0u; y < SIZE; y++) {
    let other = (first / SPAN + y) * SEARCHED + first % SPAN;
    var run = vec4f(0.0, area[other], area[other + 1u], area[other + 2u]);
    for (var x = 0u; x < SIZE; x++) {
      run = vec4f(run.yzw, area[other + x + 3u]);
      let gaps = run - own[y * SIZE + x];
      sums += gaps * gaps;
    }
  }
  return sums;
}

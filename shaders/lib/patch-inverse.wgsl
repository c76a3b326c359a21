// Sums the weighted patches of a segment, and stores its SIZE rows of pixels and its row of weights for
// patch-gather.wgsl. WGSL has no float atomics, and this way the order of additions is fixed.

@group(0) @binding(5) var<storage, read_write> segments: array<f32>;

fn invertRows(weight: f32) {
  /* unroll */ for (var v = 0u; v < SIZE; v++) {
    var row: Line;
    /* unroll */ for (var u = 0u; u < SIZE; u++) { row[u] = coefficients[v * SIZE + u]; }
    row = inverseDct(row);
    /* unroll */ for (var x = 0u; x < SIZE; x++) { coefficients[v * SIZE + x] = row[x] * weight; }
  }
}

fn synthesisePatch(segment: Segment, thread: u32, weight: f32) {
  invertRows(weight);
  for (var x = thread; x < SPAN; x += THREADS) {
    /* unroll */ for (var v = 0u; v < SIZE; v++) { strip[v][x] = 0.0; }
    strip[SIZE][x] = 0.0;
  }
  // Patches start STRIDE apart, so they can add STRIDE columns each without meeting.
  /* unroll */ for (var x = 0u; x < SIZE; x++) {
    if (x % STRIDE == 0u) { workgroupBarrier(); }
    if (segment.first + thread < params.across) {
      let at = thread * STRIDE + x;
      /* unroll */ for (var v = 0u; v < SIZE; v++) { strip[v][at] += coefficients[v * SIZE + x]; }
      strip[SIZE][at] += weight;
    }
  }
  workgroupBarrier();
  let start = segment.index * (SIZE + 1u) * SPAN;
  for (var x = thread; x < SPAN; x += THREADS) {
    var column: Line;
    /* unroll */ for (var v = 0u; v < SIZE; v++) { column[v] = strip[v][x]; }
    column = inverseDct(column);
    /* unroll */ for (var y = 0u; y < SIZE; y++) { segments[start + y * SPAN + x] = column[y]; }
    segments[start + SIZE * SPAN + x] = strip[SIZE][x];
  }
}

// The DCT of each thread's patch. The kernel supplies pixel(image, at).

// Transforms the segment's columns into the strip.
fn transformColumns(image: u32, segment: Segment, thread: u32) {
  let corner = (segment.plane * params.height + segment.row * STRIDE) * params.width;
  for (var x = thread; x < SPAN; x += THREADS) {
    let at = corner + min(segment.first * STRIDE + x, params.width - 1u);
    var column: Line;
    /* unroll */ for (var y = 0u; y < SIZE; y++) { column[y] = pixel(image, at + y * params.width); }
    column = dct(column);
    /* unroll */ for (var v = 0u; v < SIZE; v++) { strip[v][x] = column[v]; }
  }
  workgroupBarrier();
}

// The coefficients of vertical frequency v.
fn transformRow(v: u32, thread: u32) -> Line {
  var row: Line;
  /* unroll */ for (var x = 0u; x < SIZE; x++) { row[x] = strip[v][thread * STRIDE + x]; }
  return dct(row);
}

fn analysePatch(image: u32, segment: Segment, thread: u32) {
  transformColumns(image, segment, thread);
  /* unroll */ for (var v = 0u; v < SIZE; v++) {
    let row = transformRow(v, thread);
    /* unroll */ for (var u = 0u; u < SIZE; u++) { coefficients[v * SIZE + u] = row[u]; }
  }
  workgroupBarrier();
}

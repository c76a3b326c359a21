// Fills each thread's `coefficients` with the DCT of its patch. The kernel supplies pixel(image, at).

fn analysePatch(image: u32, segment: Segment, thread: u32) {
  let corner = (segment.plane * params.height + segment.row * STRIDE) * params.width;
  for (var x = thread; x < SPAN; x += THREADS) {
    let at = corner + min(segment.first * STRIDE + x, params.width - 1u);
    var column: Line;
    /* unroll */ for (var y = 0u; y < SIZE; y++) { column[y] = pixel(image, at + y * params.width); }
    column = dct(column);
    /* unroll */ for (var v = 0u; v < SIZE; v++) { strip[v * SPAN + x] = column[v]; }
  }
  workgroupBarrier();
  /* unroll */ for (var v = 0u; v < SIZE; v++) {
    var row: Line;
    /* unroll */ for (var x = 0u; x < SIZE; x++) { row[x] = strip[v * SPAN + thread * STRIDE + x]; }
    row = dct(row);
    /* unroll */ for (var u = 0u; u < SIZE; u++) { coefficients[v * SIZE + u] = row[u]; }
  }
  workgroupBarrier();
}

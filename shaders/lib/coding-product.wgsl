// The matrix products inside a coding iteration, on the signals of one workgroup.
//
// A thread keeps 4 rows × 4 signals in registers. The signals are used by every row, so up to DEPTH of their
// numbers wait in workgroup memory. An entry of the matrix is used by eight neighbouring threads at one moment and
// by no others, so it comes straight from the cache. A matrix is stored by columns, and padded to whole quads.

const DEPTH = 64u;
const SIGNAL_QUADS = TILE_COLUMNS / 4u;
const_assert SIGNAL_QUADS * TILE_ROWS / 4u == THREADS;

var<workgroup> staged: array<vec4f, DEPTH * SIGNAL_QUADS>;

// Copies `count` rows of the state. The last repeats up to a multiple of four, where it meets the matrix's zeros.
fn stage(row: u32, count: u32, first: u32, thread: u32) {
  workgroupBarrier();
  for (var slot = thread; slot < (count + 3u) / 4u * TILE_COLUMNS; slot += THREADS) {
    let at = (row + min(slot / SIGNAL_QUADS, count - 1u)) * params.signals + first + 4u * (slot % SIGNAL_QUADS);
    staged[slot] = vec4f(state[at], state[at + 1u], state[at + 2u], state[at + 3u]);
  }
  workgroupBarrier();
}

// out = base + matrix · input, where all but the matrix are rows of the state.
fn applyMatrix(matrix: u32, rows: u32, depth: u32, input: u32, base: u32, out: u32, masked: bool, thread: u32) {
  let first = signal - signal % TILE_COLUMNS;
  let quads = (rows + 3u) / 4u;
  for (var top = 0u; top < rows; top += TILE_ROWS) {
    let quad = top / 4u + thread / SIGNAL_QUADS;
    var sums = mat4x4f();
    for (var done = 0u; done < depth; done += DEPTH) {
      let count = min(DEPTH, depth - done);
      if (top == 0u || depth > DEPTH) { stage(input + done, count, first, thread); }
      for (var k = 0u; k < count && quad < quads; k += 4u) {
        /* unroll */ for (var i = 0u; i < 4u; i++) {
          let a = matrices[matrix + (done + k + i) * quads + quad];
          let b = staged[(k + i) * SIGNAL_QUADS + thread % SIGNAL_QUADS];
          sums += mat4x4f(a.x * b, a.y * b, a.z * b, a.w * b);
        }
      }
    }
    for (var row = 4u * quad; row < min(4u * quad + 4u, rows); row++) {
      let line = sums[0];
      sums = mat4x4f(sums[1], sums[2], sums[3], line);
      /* unroll */ for (var j = 0u; j < 4u; j++) {
        let at = row * params.signals + first + 4u * (thread % SIGNAL_QUADS) + j;
        var x = state[base * params.signals + at] + line[j];
        if (masked) { x *= state[params.mask * params.signals + at]; }
        state[out * params.signals + at] = x;
      }
    }
  }
  storageBarrier();
}

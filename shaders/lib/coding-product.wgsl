// The matrix products inside a coding iteration, on the signals of one workgroup.
//
// A thread keeps HEIGHT rows × WIDTH signals in registers, and the host declares the vectors Rows and Strip of those
// lengths. The signals are used by every row, so up to DEPTH of their numbers wait in workgroup memory. The matrix comes
// straight from the cache. It is stored by columns, and padded to multiples of four.

const STRIPS = SIGNALS / WIDTH;
const BAND = THREADS / STRIPS * HEIGHT;

var<workgroup> staged: array<Strip, DEPTH * STRIPS>;

// Copies `count` rows of the state. The last repeats up to a multiple of four, where it meets the matrix's zeros.
fn stage(row: u32, count: u32, thread: u32) {
  workgroupBarrier();
  for (var slot = thread; slot < (count + 3u) / 4u * 4u * STRIPS; slot += THREADS) {
    let at = placeOf(row + min(slot / STRIPS, count - 1u), slot % STRIPS * WIDTH);
    var strip = Strip();
    /* unroll */ for (var j = 0u; j < WIDTH; j++) { strip[j] = state[at + j]; }
    staged[slot] = strip;
  }
  workgroupBarrier();
}

// out = base + matrix · input, where all but the matrix are rows of the state.
fn applyMatrix(matrix: u32, rows: u32, depth: u32, input: u32, base: u32, out: u32, masked: bool, thread: u32) {
  let column = (rows + 3u) / 4u * 4u / HEIGHT;
  for (var top = 0u; top < rows; top += BAND) {
    let first = top + thread / STRIPS * HEIGHT;
    var sums = array<Strip, HEIGHT>();
    for (var done = 0u; done < depth; done += DEPTH) {
      let count = min(DEPTH, depth - done);
      if (top == 0u || depth > DEPTH) { stage(input + done, count, thread); }
      for (var k = 0u; k < count && first < rows; k += 4u) {
        /* unroll */ for (var step = 0u; step < 4u; step++) {
          let a = padded(matrices[(matrix + first) / HEIGHT + (done + k + step) * column]);
          let b = staged[(k + step) * STRIPS + thread % STRIPS];
          /* unroll */ for (var i = 0u; i < HEIGHT; i++) { sums[i] += a[i] * b; }
        }
      }
    }
    /* unroll */ for (var i = 0u; i < HEIGHT; i++) {
      if (first + i < rows) {
        let at = placeOf(first + i, thread % STRIPS * WIDTH);
        /* unroll */ for (var j = 0u; j < WIDTH; j++) {
          var x = state[at + base * SIGNALS + j] + sums[i][j];
          if (masked) { x *= state[at + params.mask * SIGNALS + j]; }
          state[at + out * SIGNALS + j] = x;
        }
      }
    }
  }
  storageBarrier();
}

// The matrix products inside a coding iteration, on the signals of one workgroup.
//
// The host declares the vectors Rows, of HEIGHT rows, and Strip, of WIDTH signals. A thread keeps DOWN × ACROSS such
// blocks in registers, which makes TALL rows, and goes STEPS deep in each turn of its loop.
// The signals are used by every row, so up to DEPTH of their numbers wait in workgroup memory. The
// matrix comes straight from the cache. It is stored by columns, and padded to multiples of four.

const STRIPS = SIGNALS / WIDTH;
const ABREAST = STRIPS / ACROSS;
const BAND = THREADS / ABREAST * TALL;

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
    let first = top + thread / ABREAST * TALL;
    let strip = thread % ABREAST * ACROSS;
    var sums = array<array<Strip, ACROSS>, TALL>();
    for (var done = 0u; done < depth; done += DEPTH) {
      let count = min(DEPTH, depth - done);
      if (top == 0u || depth > DEPTH) { stage(input + done, count, thread); }
      for (var k = 0u; k < count && first < rows; k += STEPS) {
        /* unroll */ for (var step = 0u; step < STEPS; step++) {
          var b: array<Strip, ACROSS>;
          /* unroll */ for (var c = 0u; c < ACROSS; c++) { b[c] = staged[(k + step) * STRIPS + strip + c]; }
          /* unroll */ for (var d = 0u; d < DOWN; d++) {
            let a = padded(matrices[(matrix + first) / HEIGHT + d + (done + k + step) * column]);
            /* unroll */ for (var i = 0u; i < HEIGHT; i++) {
              /* unroll */ for (var c = 0u; c < ACROSS; c++) { sums[d * HEIGHT + i][c] += a[i] * b[c]; }
            }
          }
        }
      }
    }
    /* unroll */ for (var i = 0u; i < TALL; i++) {
      if (first + i < rows) {
        /* unroll */ for (var c = 0u; c < ACROSS; c++) {
          let at = placeOf(first + i, (strip + c) * WIDTH);
          /* unroll */ for (var j = 0u; j < WIDTH; j++) {
            var x = state[at + base * SIGNALS + j] + sums[i][c][j];
            if (masked) { x *= state[at + params.mask * SIGNALS + j]; }
            state[at + out * SIGNALS + j] = x;
          }
        }
      }
    }
  }
  storageBarrier();
}

// A matrix product, in tiles and in slices of its depth. The kernel supplies left(row, k), right(k, column) and
// setResult(slice, at, sum).

// A workgroup takes a tile of TILE_ROWS × TILE_COLUMNS. Each thread keeps 4 × 4 results in registers, so two
// reads of workgroup memory feed 16 multiplications.
const DEPTH = 16u;
const ROW_QUADS = TILE_ROWS / 4u;
const COLUMN_QUADS = TILE_COLUMNS / 4u;
const_assert ROW_QUADS * COLUMN_QUADS == THREADS;

var<workgroup> leftTile: array<vec4f, DEPTH * (ROW_QUADS + 1u)>;
var<workgroup> rightTile: array<vec4f, DEPTH * (COLUMN_QUADS + 1u)>;

// The depth and the quad that a slot loads. Neighbouring threads run along whichever is contiguous.
fn placeOf(slot: u32, quads: u32, alongDepth: u32) -> vec2u {
  return select(vec2u(slot / quads, slot % quads), vec2u(slot % DEPTH, slot / DEPTH), alongDepth != 0u);
}

// The first row and column of a thread's results, within the tile.
fn cornerOf(thread: u32) -> vec2u { return 4u * vec2u(thread / COLUMN_QUADS, thread % COLUMN_QUADS); }

// Entry [i][j] of the result is for row i and column j from the thread's corner. It sums over k from start to end.
fn tileProduct(top: u32, first: u32, start: u32, end: u32, thread: u32) -> mat4x4f {
  var sums = mat4x4f();
  for (var base = start; base < end; base += DEPTH) {
    for (var slot = thread; slot < DEPTH * ROW_QUADS; slot += THREADS) {
      let place = placeOf(slot, ROW_QUADS, LEFT_ALONG_DEPTH);
      let k = base + place.x;
      let row = top + 4u * place.y;
      leftTile[place.x * (ROW_QUADS + 1u) + place.y] = vec4f(left(row, k), left(row + 1u, k), left(row + 2u, k), left(row + 3u, k));
    }
    for (var slot = thread; slot < DEPTH * COLUMN_QUADS; slot += THREADS) {
      let place = placeOf(slot, COLUMN_QUADS, RIGHT_ALONG_DEPTH);
      let k = base + place.x;
      let column = first + 4u * place.y;
      rightTile[place.x * (COLUMN_QUADS + 1u) + place.y] = vec4f(right(k, column), right(k, column + 1u), right(k, column + 2u), right(k, column + 3u));
    }
    workgroupBarrier();
    for (var k = 0u; k < DEPTH; k++) {
      let a = leftTile[k * (ROW_QUADS + 1u) + thread / COLUMN_QUADS];
      let b = rightTile[k * (COLUMN_QUADS + 1u) + thread % COLUMN_QUADS];
      sums += mat4x4f(a.x * b, a.y * b, a.z * b, a.w * b);
    }
    workgroupBarrier();
  }
  return sums;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let across = (params.columns + TILE_COLUMNS - 1u) / TILE_COLUMNS;
  let tiles = across * ((params.rows + TILE_ROWS - 1u) / TILE_ROWS);
  let index = groupIndex(group, groups);
  let start = index / tiles * params.slice;
  if (start >= params.depth) { return; }
  let tile = vec2u(index % tiles / across * TILE_ROWS, index % across * TILE_COLUMNS);
  let sums = tileProduct(tile.x, tile.y, start, min(start + params.slice, params.depth), thread);
  let corner = tile + cornerOf(thread);
  /* unroll */ for (var i = 0u; i < 4u; i++) {
    /* unroll */ for (var j = 0u; j < 4u; j++) {
      if (corner.x + i < params.rows && corner.y + j < params.columns) {
        setResult(index / tiles, (corner.x + i) * params.columns + corner.y + j, sums[i][j]);
      }
    }
  }
}

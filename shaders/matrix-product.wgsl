// The product of two matrices, either of which may be stored transposed.

// A stride is the words from one stored row to the next.
struct Params { rows: u32, columns: u32, depth: u32, leftStride: u32, rightStride: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> leftFactor: array<f32>;
@group(0) @binding(2) var<storage, read> rightFactor: array<f32>;
@group(0) @binding(3) var<storage, read_write> product: array<f32>;

fn left(row: u32, k: u32) -> f32 {
  if (row >= params.rows || k >= params.depth) { return 0.0; }
  return leftFactor[select(k * params.leftStride + row, row * params.leftStride + k, LEFT_ALONG_DEPTH != 0u)];
}

fn right(k: u32, column: u32) -> f32 {
  if (column >= params.columns || k >= params.depth) { return 0.0; }
  return rightFactor[select(k * params.rightStride + column, column * params.rightStride + k, RIGHT_ALONG_DEPTH != 0u)];
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let across = (params.columns + TILE_COLUMNS - 1u) / TILE_COLUMNS;
  let index = groupIndex(group, groups);
  let tile = vec2u(index / across * TILE_ROWS, index % across * TILE_COLUMNS);
  let sums = tileProduct(tile.x, tile.y, 0u, params.depth, thread);
  let corner = tile + cornerOf(thread);
  for (var i = 0u; i < 4u; i++) {
    for (var j = 0u; j < 4u; j++) {
      if (corner.x + i < params.rows && corner.y + j < params.columns) {
        product[(corner.x + i) * params.columns + corner.y + j] = sums[i][j];
      }
    }
  }
}

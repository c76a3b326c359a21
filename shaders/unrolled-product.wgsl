// out = base + left·right, within the memory of a trained denoiser. A long sum is cut into slices of the depth, so
// that a small result still fills the device. Each slice then gives a matrix of its own.

struct Params { rows: u32, columns: u32, depth: u32, slice: u32, left: u32, right: u32, base: u32, out: u32 }

fn left(row: u32, k: u32) -> f32 {
  if (row >= params.rows || k >= params.depth) { return 0.0; }
  return memory[params.left + select(k * params.rows + row, row * params.depth + k, LEFT_ALONG_DEPTH != 0u)];
}

fn right(k: u32, column: u32) -> f32 {
  if (column >= params.columns || k >= params.depth) { return 0.0; }
  return memory[params.right + k * params.columns + column];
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
  let out = params.out + index / tiles * params.rows * params.columns;
  /* unroll */ for (var i = 0u; i < 4u; i++) {
    if (corner.x + i < params.rows && corner.y < params.columns) {
      let at = (corner.x + i) * params.columns + corner.y;
      /* unroll */ for (var j = 0u; j < 4u; j++) {
        memory[out + at + j] = sums[i][j] + select(0.0, memory[params.base + at + j], params.base != 0u);
      }
    }
  }
}

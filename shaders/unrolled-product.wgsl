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

fn setResult(slice: u32, at: u32, sum: f32) {
  let base = select(0.0, memory[params.base + at], params.base != 0u);
  memory[params.out + slice * params.rows * params.columns + at] = base + sum;
}

// The product of two matrices, either of which may be stored transposed.

// A stride is the words from one stored row to the next. Each slice of the depth gives a matrix of its own.
struct Params { rows: u32, columns: u32, depth: u32, slice: u32, leftStride: u32, rightStride: u32 }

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

fn setResult(slice: u32, at: u32, sum: f32) { product[slice * params.rows * params.columns + at] = sum; }

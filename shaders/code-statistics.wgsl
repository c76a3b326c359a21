// AAᵀ and AXᵀ as one product, since the state of lib/coding-state.wgsl starts with the codes and then the signals.

// The depth runs over the signals. Each slice of it gives a matrix of its own.
struct Params { rows: u32, columns: u32, depth: u32, slice: u32, end: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> state: array<f32>;
@group(0) @binding(2) var<storage, read_write> product: array<f32>;

fn right(k: u32, column: u32) -> f32 {
  if (column >= params.columns || k >= params.depth) { return 0.0; }
  return state[(k / SIGNALS * params.end + column) * SIGNALS + k % SIGNALS];
}

fn left(row: u32, k: u32) -> f32 { return right(k, row); }

fn setResult(slice: u32, at: u32, sum: f32) { product[slice * params.rows * params.columns + at] = sum; }

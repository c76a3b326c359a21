// What the products with a design share. X is stored column after column, in blocks that each fit one
// binding, and a dispatch takes one block.

struct Params {
  rows: u32,
  // The columns of this block, the number of the first, and the columns of the whole design.
  columns: u32,
  first: u32,
  width: u32,
  responses: u32,
  // The forward product sums `span` columns into each of its parts. Every block but the first adds to them.
  span: u32,
  adds: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> block: array<f32>;

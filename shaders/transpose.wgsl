// Transposes a matrix.

struct Params { rows: u32, columns: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> transposed: array<f32>;

// A workgroup turns one square in workgroup memory, so that its reads and its writes both run along rows.
// The spare column keeps a column of the square out of a single bank.
var<workgroup> square: array<f32, TILE * (TILE + 1u)>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let across = (params.columns + TILE - 1u) / TILE;
  let index = groupIndex(group, groups);
  let left = index % across * TILE;
  let top = index / across * TILE;
  let x = thread % TILE;
  for (var y = thread / TILE; y < TILE; y += THREADS / TILE) {
    if (left + x < params.columns && top + y < params.rows) {
      square[y * (TILE + 1u) + x] = source[(top + y) * params.columns + left + x];
    }
  }
  workgroupBarrier();
  for (var y = thread / TILE; y < TILE; y += THREADS / TILE) {
    if (top + x < params.rows && left + y < params.columns) {
      transposed[(left + y) * params.rows + top + x] = square[x * (TILE + 1u) + y];
    }
  }
}

// Transposes a matrix.

struct Params { rows: u32, columns: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> transposed: array<f32>;

// A thread moves RUN consecutive numbers, so it uses all of each sector that it fetches. Neighbouring threads take
// neighbouring rows, so the writes coalesce. That needs neither workgroup memory nor a barrier.
@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = groupIndex(group, groups) * THREADS + thread;
  let row = index % params.rows;
  let left = index / params.rows * RUN;
  for (var column = left; column < min(left + RUN, params.columns); column++) {
    transposed[column * params.rows + row] = source[row * params.columns + column];
  }
}

// The first half of the DCT of every patch: the vertical transform of each row of patches, which overlapping
// patches share. The parameters are in lib/patch-segment.wgsl.

@group(0) @binding(1) var<storage, read> pixels: array<f32>;
// For each row of patches, SIZE lines as wide as the plane.
@group(0) @binding(2) var<storage, read_write> strips: array<f32>;

// One thread a column, so reads and writes coalesce.
@compute @workgroup_size(WORKERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = groupIndex(group, groups) * WORKERS + thread;
  let x = index % params.width;
  let row = index / params.width;
  if (row >= params.planes * params.down) { return; }
  let top = row / params.down * params.height + row % params.down * STRIDE;
  var column: Line;
  /* unroll */ for (var y = 0u; y < SIZE; y++) { column[y] = pixels[(top + y) * params.width + x]; }
  column = dct(column);
  /* unroll */ for (var v = 0u; v < SIZE; v++) { strips[(row * SIZE + v) * params.width + x] = column[v]; }
}

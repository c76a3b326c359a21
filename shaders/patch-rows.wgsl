// The second half, after patch-columns.wgsl. It stores one patch after another, as the CPU's penalties take them.

@group(0) @binding(1) var<storage, read> strips: array<f32>;
@group(0) @binding(2) var<storage, read_write> frequencies: array<f32>;

// One thread a line of a patch, so a workgroup writes one run of memory.
@compute @workgroup_size(WORKERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = groupIndex(group, groups) * WORKERS + thread;
  let row = index / SIZE / params.across;
  if (row >= params.planes * params.down) { return; }
  let start = (row * SIZE + index % SIZE) * params.width + index / SIZE % params.across * STRIDE;
  var line: Line;
  /* unroll */ for (var x = 0u; x < SIZE; x++) { line[x] = strips[start + x]; }
  line = dct(line);
  /* unroll */ for (var u = 0u; u < SIZE; u++) { frequencies[index * SIZE + u] = line[u]; }
}

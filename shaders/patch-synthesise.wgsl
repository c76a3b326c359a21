// Inverts patches. Each frequency of all the patches is stored together, so the reads coalesce.
// The parameters and the tiling are in lib/patch-segment.wgsl.

@group(0) @binding(1) var<storage, read> frequencies: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let segment = findSegment(groupIndex(group, groups));
  if (segment.plane >= params.planes) { return; }
  let patches = params.planes * params.down * params.across;
  let mine = min(firstPatch(segment) + thread, patches - 1u);
  /* unroll */ for (var j = 0u; j < AREA; j++) { coefficients[j] = frequencies[j * patches + mine]; }
  synthesisePatch(segment, thread, 1.0);
}

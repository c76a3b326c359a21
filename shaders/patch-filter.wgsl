// Extracts, transforms, shrinks and inverts patches, which never leave their threads.
// The parameters and the tiling are in lib/patch-segment.wgsl. The host writes shrinkPatch for the tree.

@group(0) @binding(1) var<storage, read> noisy: array<f32>;

fn pixel(image: u32, at: u32) -> f32 { return noisy[at]; }

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let segment = findSegment(groupIndex(group, groups));
  if (segment.plane >= params.planes) { return; }
  analysePatch(0u, segment, thread);
  let mean = coefficients[0];
  shrinkPatch(params.lambda);
  coefficients[0] = mean;
  var kept = 1.0;
  /* unroll */ for (var j = 1u; j < AREA; j++) {
    coefficients[j] = threshold(coefficients[j], params.lambda);
    kept += f32(coefficients[j] != 0.0);
  }
  synthesisePatch(segment, thread, select(1.0, 1.0 / kept, params.weighted != 0u));
}

// Stores the DCT of every patch, for penalties that the CPU applies. Each frequency of all patches is
// stored together, so the writes coalesce. The parameters and the tiling are in lib/patch-segment.wgsl.

@group(0) @binding(1) var<storage, read> pixels: array<f32>;
@group(0) @binding(2) var<storage, read_write> frequencies: array<f32>;

fn pixel(image: u32, at: u32) -> f32 { return pixels[at]; }

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let segment = findSegment(groupIndex(group, groups));
  if (segment.plane >= params.planes) { return; }
  analysePatch(0u, segment, thread);
  if (segment.first + thread >= params.across) { return; }
  let patches = params.planes * params.down * params.across;
  for (var j = 0u; j < AREA; j++) { frequencies[j * patches + firstPatch(segment) + thread] = coefficients[j]; }
}

// Scales each patch's coefficients by p² / (p² + λ), where p is the same coefficient of a pilot estimate.
// The parameters and the tiling are in lib/patch-segment.wgsl.

@group(0) @binding(1) var<storage, read> noisy: array<f32>;
@group(0) @binding(2) var<storage, read> pilot: array<f32>;

const NOISY = 0u;
const PILOT = 1u;

fn pixel(image: u32, at: u32) -> f32 {
  if (image == PILOT) { return pilot[at]; }
  return noisy[at];
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let segment = findSegment(groupIndex(group, groups));
  if (segment.plane >= params.planes) { return; }
  analysePatch(PILOT, segment, thread);
  var estimate = coefficients;
  analysePatch(NOISY, segment, thread);
  var noiseLeft = 1.0;
  /* unroll */ for (var j = 1u; j < AREA; j++) {
    let power = estimate[j] * estimate[j];
    let gain = power / (power + params.lambda);
    coefficients[j] *= gain;
    noiseLeft += gain * gain;
  }
  synthesisePatch(segment, thread, select(1.0, 1.0 / noiseLeft, params.weighted != 0u));
}

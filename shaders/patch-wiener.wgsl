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
  analysePatch(NOISY, segment, thread);
  // The pilot is taken a row at a time, since two whole patches would not fit in registers.
  transformColumns(PILOT, segment, thread);
  var noiseLeft = 0.0;
  /* unroll */ for (var v = 0u; v < SIZE; v++) {
    let estimate = transformRow(v, thread);
    /* unroll */ for (var u = 0u; u < SIZE; u++) {
      let power = estimate[u] * estimate[u];
      let gain = select(power / (power + params.lambda), 1.0, u + v == 0u);
      coefficients[v * SIZE + u] *= gain;
      noiseLeft += gain * gain;
    }
  }
  workgroupBarrier();
  synthesisePatch(segment, thread, select(1.0, 1.0 / noiseLeft, params.weighted != 0u));
}

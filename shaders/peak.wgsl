// The most that a device can do. With ROUNDS it multiplies and adds in registers, and with none it only copies.

struct Params { quads: u32, factor: f32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> source: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> copied: array<vec4f>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let at = groupIndex(group, groups) * THREADS + thread;
  if (at >= params.quads) { return; }
  var a = source[at];
  var b = a + 1.0;
  var c = a + 2.0;
  var d = a + 3.0;
  for (var round = 0u; round < ROUNDS; round++) {
    /* unroll */ for (var i = 0u; i < 8u; i++) {
      a = fma(a, vec4f(params.factor), b);
      b = fma(b, vec4f(params.factor), c);
      c = fma(c, vec4f(params.factor), d);
      d = fma(d, vec4f(params.factor), a);
    }
  }
  copied[at] = a;
}

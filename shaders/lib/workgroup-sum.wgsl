// A sum over all the threads of a workgroup, in a fixed order. Call it where control flow is uniform.

var<workgroup> summands: array<vec4f, THREADS + THREADS / 8u>;

fn sumOverThreads(part: vec4f, thread: u32) -> vec4f {
  summands[thread] = part;
  workgroupBarrier();
  if (thread < THREADS / 8u) {
    var some = vec4f();
    /* unroll */ for (var i = 0u; i < 8u; i++) { some += summands[thread + i * (THREADS / 8u)]; }
    summands[THREADS + thread] = some;
  }
  workgroupBarrier();
  var sum = vec4f();
  for (var i = 0u; i < THREADS / 8u; i++) { sum += summands[THREADS + i]; }
  return sum;
}

// Sums the rows of a, or of a·b, in runs of RUN. Each run gives a row of the result, and the last pass adds to it.
// With a reach, a row of the result has nine parts, in which b is taken at each tap.

struct Params {
  count: u32, rows: u32, columns: u32, a: u32, b: u32, out: u32, adds: u32,
  across: u32, down: u32, reach: u32, isBackward: u32,
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let i = groupIndex(group, groups) * THREADS + thread;
  if (i >= params.count) { return; }
  let width = params.columns * select(1u, 9u, params.reach != 0u);
  let column = i % params.columns;
  let first = i / width * RUN;
  var sum = 0.0;
  for (var row = first; row < min(first + RUN, params.rows); row++) {
    var other = row;
    if (params.reach != 0u) { other = siteOfTap(row, i % width / params.columns); }
    var factor = 1.0;
    if (params.b != 0u) { factor = memory[params.b + other * params.columns + column]; }
    sum += factor * memory[params.a + row * params.columns + column];
  }
  if (params.adds != 0u) { sum += memory[params.out + i]; }
  memory[params.out + i] = sum;
}

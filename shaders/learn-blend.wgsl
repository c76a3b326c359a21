// Adds up the slices of a batch's statistics, and blends their mean into those of the past. One thread an entry.

@group(0) @binding(2) var<storage, read> product: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = groupIndex(group, groups) * THREADS + thread;
  let length = params.atoms * (params.atoms + params.size);
  if (index >= length) { return; }
  var sum = 0.0;
  for (var slice = 0u; slice < params.slices; slice++) { sum += product[slice * length + index]; }
  let at = statisticAt(0u, index);
  let value = params.kept * model[at] + (1.0 - params.kept) / f32(params.count) * sum;
  model[at] = select(0.0, value, abs(value) > 1e-34);
}

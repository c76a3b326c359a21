// The part of each atom's move that needs no other atom's: its row of AXᵀ, less what the atoms after it explain.
// learn-atoms.wgsl takes off what those before it explain, once they have moved. One thread an entry.

// Each row is padded with zeros to a multiple of four.
@group(0) @binding(2) var<storage, read_write> pulls: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = groupIndex(group, groups) * THREADS + thread;
  let j = index / padded(params.size);
  let i = index % padded(params.size);
  if (j >= params.atoms) { return; }
  var pull = 0.0;
  if (i < params.size) {
    pull = model[statisticAt(j, params.atoms + i)];
    for (var k = j + 1u; k < params.atoms; k++) { pull -= model[statisticAt(j, k)] * model[atomAt(k, i)]; }
  }
  pulls[index] = pull;
}

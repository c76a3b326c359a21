// Makes the matrices of the affine step from the atoms, in three stages, as prepareSteps does on the CPU. Between the
// first two, learn-invert.wgsl turns the Gram matrix into the one that the atoms are multiplied by. One thread an entry.

// For each atom, 1 over its number of copies.
@group(0) @binding(2) var<storage, read> shares: array<f32>;
@group(0) @binding(3) var<storage, read_write> square: array<f32>;
// As lib/coding.wgsl reads them. Their padding stays 0.
@group(0) @binding(4) var<storage, read_write> matrices: array<f32>;

const FORWARD = 4u;

fn weighted(j: u32, i: u32) -> f32 { return sqrt(shares[j]) * model[atomAt(j, i)]; }
fn backwardAt(j: u32, i: u32) -> u32 { return params.backward + i * padded(params.atoms) + j; }

fn gramAt(a: u32, b: u32) -> f32 {
  var sum = 0.0;
  if (params.atoms > params.size) {
    for (var j = 0u; j < params.atoms; j++) { sum += shares[j] * (model[atomAt(j, a)] * model[atomAt(j, b)]); }
  } else {
    for (var i = 0u; i < params.size; i++) { sum += weighted(a, i) * weighted(b, i); }
  }
  return sum;
}

fn backwardEntry(j: u32, i: u32) -> f32 {
  var sum = 0.0;
  if (params.atoms > params.size) {
    for (var k = 0u; k < params.size; k++) { sum += model[atomAt(j, k)] * square[k * params.size + i]; }
    return shares[j] * sum;
  }
  for (var k = 0u; k < params.atoms; k++) { sum += square[j * params.atoms + k] * weighted(k, i); }
  return sqrt(shares[j]) * sum;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = groupIndex(group, groups) * THREADS + thread;
  if (STAGE == 0u && index < params.order * params.order) {
    square[index] = gramAt(index / params.order, index % params.order);
  }
  if (STAGE == 1u && index < params.atoms * params.size) {
    let j = index / params.size;
    let i = index % params.size;
    matrices[backwardAt(j, i)] = backwardEntry(j, i);
    if (GRAM == 0u) { matrices[FORWARD + j * padded(params.size) + i] = -model[atomAt(j, i)]; }
  }
  if (STAGE == 2u && index < params.atoms * params.atoms) {
    let j = index % params.atoms;
    let k = index / params.atoms;
    var entry = f32(j == k);
    for (var i = 0u; i < params.size; i++) { entry -= matrices[backwardAt(j, i)] * model[atomAt(k, i)]; }
    matrices[FORWARD + k * padded(params.atoms) + j] = entry;
  }
}

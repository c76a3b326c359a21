// Copies the quad-trees of wavelet details to the layout of prox-tree.wgsl, or back.

struct Params { width: u32, height: u32, levels: u32, trees: u32, size: u32, back: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> coefficients: array<f32>;
@group(0) @binding(2) var<storage, read_write> values: array<f32>;

// One thread a coefficient, in the order of `values`.
@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = groupIndex(group, groups) * THREADS + thread;
  let node = index / params.trees;
  if (node >= params.size) { return; }
  let band = vec2u(params.width >> params.levels, params.height >> params.levels);
  let tree = index % params.trees;
  let bands = tree / (band.x * band.y);
  let quarter = bands % 3u + 1u;
  let root = vec2u(tree % band.x, tree / band.x % band.y) + band * vec2u(quarter % 2u, quarter / 2u);
  // The levels above this node hold (4^depth − 1) / 3 nodes.
  let depth = firstLeadingBit(3u * node + 1u) / 2u;
  let side = 1u << depth;
  let rank = node - (side * side - 1u) / 3u;
  let place = root * side + vec2u(rank % side, rank / side);
  let at = (bands / 3u * params.height + place.y) * params.width + place.x;
  if (params.back != 0u) { coefficients[at] = values[index]; } else { values[index] = coefficients[at]; }
}

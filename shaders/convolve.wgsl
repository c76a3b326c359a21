// Filters planes with a square of SIDE × SIDE taps. Past an edge, the nearest pixel repeats.

// Each plane's taps start `tapsStep` after those of the one before.
struct Params { width: u32, height: u32, planes: u32, tapsStep: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read> taps: array<f32>;
@group(0) @binding(3) var<storage, read_write> filtered: array<f32>;

// A workgroup loads a square with its border once, and its threads then share out the rows.
const LOADED = TILE + SIDE - 1u;
var<workgroup> square: array<f32, LOADED * LOADED>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let extent = vec2u(params.width, params.height);
  let tiles = (extent + TILE - 1u) / TILE;
  let index = groupIndex(group, groups);
  let plane = index / (tiles.x * tiles.y);
  if (plane >= params.planes) { return; }
  let corner = vec2u(index % tiles.x, index / tiles.x % tiles.y) * TILE;
  for (var i = thread; i < LOADED * LOADED; i += THREADS) {
    let at = min(max(corner + vec2u(i % LOADED, i / LOADED), vec2u(SIDE / 2u)) - SIDE / 2u, extent - 1u);
    square[i] = source[(plane * params.height + at.y) * params.width + at.x];
  }
  workgroupBarrier();
  for (var i = thread; i < TILE * TILE; i += THREADS) {
    var sum = 0.0;
    for (var y = 0u; y < SIDE; y++) {
      for (var x = 0u; x < SIDE; x++) { sum += taps[plane * params.tapsStep + y * SIDE + x] * square[(i / TILE + y) * LOADED + i % TILE + x]; }
    }
    let at = corner + vec2u(i % TILE, i / TILE);
    if (all(at < extent)) { filtered[(plane * params.height + at.y) * params.width + at.x] = sum; }
  }
}

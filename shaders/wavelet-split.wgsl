// One level of the periodic wavelet transform, in both directions at once, with the l0 or l1 prox of its
// details. The parameters and the tiling are in lib/wavelet-level.wgsl.

@group(0) @binding(1) var<storage, read> fine: array<f32>;
@group(0) @binding(2) var<storage, read_write> coarse: array<f32>;
@group(0) @binding(3) var<storage, read_write> coefficients: array<f32>;

const WINDOW = vec2u(2u * ACROSS + TAPS - 2u, 2u * DOWN + TAPS - 2u);
var<workgroup> window: array<f32, WINDOW.x * WINDOW.y>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let corner = findCorner(groupIndex(group, groups));
  let plane = corner.z;
  if (plane >= params.planes) { return; }
  let size = vec2u(params.columns, params.rows);
  for (var i = thread; i < WINDOW.x * WINDOW.y; i += THREADS) {
    window[i] = fine[fineAt(2u * (corner.xy + size) - LEAD + vec2u(i % WINDOW.x, i / WINDOW.x), plane)];
  }
  workgroupBarrier();
  let mine = vec2u(thread % ACROSS, thread / ACROSS);
  let place = corner.xy + mine;
  if (any(place >= size)) { return; }
  var bands = vec4f();
  for (var y = 0u; y < TAPS; y++) {
    var halves = vec2f();
    for (var x = 0u; x < TAPS; x++) { halves += FILTERS[x] * window[(2u * mine.y + y) * WINDOW.x + 2u * mine.x + x]; }
    bands += FILTERS[y].xxyy * halves.xyxy;
  }
  let at = bandsAt(place, plane);
  if (params.coarsest != 0u) { coefficients[at.x] = bands.x; } else { coarse[coarseAt(place, plane)] = bands.x; }
  for (var band = 1u; band < 4u; band++) { coefficients[at[band]] = threshold(bands[band], params.lambda); }
}

// The inverse of wavelet-split.wgsl, as a gather. It undoes the shift, and adds to the average over shifts.
// The parameters and the tiling are in lib/wavelet-level.wgsl.

@group(0) @binding(1) var<storage, read> coefficients: array<f32>;
@group(0) @binding(2) var<storage, read> coarse: array<f32>;
@group(0) @binding(3) var<storage, read_write> fine: array<f32>;

const WINDOW = vec2u(ACROSS + LEAD, DOWN + LEAD);
var<workgroup> window: array<vec4f, WINDOW.x * WINDOW.y>;

fn readBands(place: vec2u, plane: u32) -> vec4f {
  let at = bandsAt(place, plane);
  let details = vec3f(coefficients[at.y], coefficients[at.z], coefficients[at.w]);
  if (params.coarsest != 0u) { return vec4f(coefficients[at.x], details); }
  return vec4f(coarse[coarseAt(place, plane)], details);
}

// What a low and a high coefficient, `back` places before the last in reach, give to two adjacent samples.
fn spread(halves: vec2f, back: u32) -> vec2f {
  return vec2f(dot(FILTERS[2u * back], halves), dot(FILTERS[2u * back + 1u], halves));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let corner = findCorner(groupIndex(group, groups));
  let plane = corner.z;
  if (plane >= params.planes) { return; }
  let size = vec2u(params.columns, params.rows);
  for (var i = thread; i < WINDOW.x * WINDOW.y; i += THREADS) {
    window[i] = readBands((corner.xy + size - LEAD / 2u + vec2u(i % WINDOW.x, i / WINDOW.x)) % size, plane);
  }
  workgroupBarrier();
  let mine = vec2u(thread % ACROSS, thread / ACROSS);
  let place = corner.xy + mine;
  if (any(place >= size)) { return; }
  var pixels = vec4f();
  for (var y = 0u; y <= LEAD; y++) {
    var rows = vec4f();
    for (var x = 0u; x <= LEAD; x++) {
      let bands = window[(mine.y + LEAD - y) * WINDOW.x + mine.x + LEAD - x];
      rows += vec4f(spread(bands.xy, x), spread(bands.zw, x));
    }
    pixels += vec4f(spread(rows.xz, y), spread(rows.yw, y));
  }
  for (var i = 0u; i < 4u; i++) {
    let at = fineAt(2u * place + vec2u(i / 2u, i % 2u), plane);
    var sum = params.share * pixels[i];
    if (params.begun != 0u) { sum += fine[at]; }
    fine[at] = sum;
  }
}

// The small steps between filters: result = base + factor · step(source), with one thread a pixel of the result.
// src/transforms/halving.ts defines HALVE and DOUBLE. ACROSS and DOWN together are the blur of box-blur.ts.

// `first` is the plane that the result starts at, and the inputs are read from there on too. The width and the height
// are those of the full size.
struct Params { count: u32, first: u32, width: u32, height: u32, hasBase: u32, reach: u32, factor: f32, least: f32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read> base: array<f32>;
// For MIX, a matrix with rows of three. For LIGHT, the share that each pixel gets back.
@group(0) @binding(3) var<storage, read> weights: array<f32>;
@group(0) @binding(4) var<storage, read_write> result: array<f32>;

fn cubicTap(distance: u32) -> f32 { return vec4f(111.0, 29.0, -9.0, -3.0)[distance] / 128.0; }

fn nearest(plane: u32, place: vec2i, size: vec2u) -> f32 {
  let at = vec2u(clamp(place, vec2i(), vec2i(size) - 1));
  return source[(plane * size.y + at.y) * size.x + at.x];
}

fn halved(plane: u32, place: vec2i, full: vec2u) -> f32 {
  var sum = 0.0;
  for (var y = -3; y <= 4; y++) {
    var row = 0.0;
    for (var x = -3; x <= 4; x++) { row += cubicTap(u32(max(-x, x - 1))) * nearest(plane, 2 * place + vec2i(x, y), full); }
    sum += cubicTap(u32(max(-y, y - 1))) * row;
  }
  return 0.25 * sum;
}

fn doubled(plane: u32, place: vec2i, half: vec2u) -> f32 {
  let side = 2 * (place & vec2i(1)) - 1;
  var sum = 0.0;
  /* unroll */ for (var y = 0u; y < 4u; y++) {
    /* unroll */ for (var x = 0u; x < 4u; x++) {
      let steps = vec2i(vec4i(0, 1, -1, 2)[x], vec4i(0, 1, -1, 2)[y]);
      sum += cubicTap(x) * cubicTap(y) * nearest(plane, place / 2 + side * steps, half);
    }
  }
  return sum;
}

// The part of a plane of detail that stands well above its noise.
fn edges(plane: u32, place: vec2i, size: vec2u) -> f32 {
  var energy = 0.0;
  for (var i = 0; i < 25; i++) {
    let near = place + vec2i(i % 5, i / 5) - 2;
    let inside = select(near, -1 - near, near < vec2i());
    let x = nearest(plane, min(inside, 2 * vec2i(size) - 1 - inside), size);
    energy += x * x / 25.0;
  }
  return nearest(plane, place, size) * max(0.0, 1.0 - params.least / max(energy, 1e-30));
}

fn smoothed(plane: u32, place: vec2i, size: vec2u) -> f32 {
  var sum = 0.0;
  for (var i = 0; i < 25; i++) {
    let offset = vec2i(i % 5, i / 5) - 2;
    let taps = vec3f(6.0, 4.0, 1.0) / 16.0;
    sum += taps[abs(offset.x)] * taps[abs(offset.y)] * nearest(plane, place + offset, size);
  }
  return sum;
}

fn meanAlong(plane: u32, place: vec2i, size: vec2u) -> f32 {
  let axis = select(0u, 1u, STEP == DOWN);
  let step = select(1u, size.x, STEP == DOWN);
  let line = (plane * size.y + u32(place.y)) * size.x + u32(place.x) - u32(place[axis]) * step;
  let reach = i32(params.reach);
  var sum = 0.0;
  if (place[axis] >= reach && place[axis] + reach < i32(size[axis])) {
    for (var i = place[axis] - reach; i <= place[axis] + reach; i++) { sum += source[line + u32(i) * step]; }
  } else {
    for (var i = place[axis] - reach; i <= place[axis] + reach; i++) { sum += source[line + mirrored(i, size[axis]) * step]; }
  }
  return sum / f32(2 * reach + 1);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let full = vec2u(params.width, params.height);
  let half = (full + 1u) / 2u;
  let size = select(full, half, STEP == HALVE);
  let pixels = size.x * size.y;
  let index = groupIndex(group, groups) * THREADS + thread;
  if (index >= params.count * pixels) { return; }
  let at = params.first * pixels + index;
  let plane = at / pixels;
  let place = vec2i(vec2u(at % size.x, at % pixels / size.x));
  var value = 0.0;
  switch STEP {
    case HALVE: { value = halved(plane, place, full); }
    case DOUBLE: { value = doubled(plane, place, half); }
    case EDGES: { value = edges(plane, place, full); }
    case ACROSS, DOWN: { value = meanAlong(plane, place, full); }
    case MIX: {
      for (var other = 0u; other < params.count; other++) { value += weights[3u * plane + other] * source[other * pixels + at % pixels]; }
    }
    case LIGHT: {
      if (weights[at] > 0.0) { value = weights[at] * smoothed(plane, place, full); }
    }
    default: { value = source[at]; }
  }
  result[at] = params.factor * value + select(0.0, base[at], params.hasBase != 0u);
}

// How the kernels of one wavelet level share out their work.
//
// A thread takes one place in the four bands, which is 2 × 2 pixels of the finer level. A workgroup takes
// ACROSS × DOWN places, and first copies all that they need, with a halo, into workgroup memory.

struct Params {
  // The size of a plane of coefficients, and of one band at this level.
  width: u32,
  height: u32,
  columns: u32,
  rows: u32,
  planes: u32,
  // The cyclic shift of the finer level.
  shiftX: u32,
  shiftY: u32,
  // Whether the low band is among the coefficients, and not in a buffer of its own.
  coarsest: u32,
  lambda: f32,
  // The weight of this shift in the average, and whether earlier shifts have begun it.
  share: f32,
  begun: u32,
}

@group(0) @binding(0) var<uniform> params: Params;

const DOWN = THREADS / ACROSS;
const LEAD = TAPS / 2u - 1u;

// The workgroup's first place, and its plane.
fn findCorner(index: u32) -> vec3u {
  let across = (params.columns + ACROSS - 1u) / ACROSS;
  let down = (params.rows + DOWN - 1u) / DOWN;
  return vec3u(index % across * ACROSS, index / across % down * DOWN, index / across / down);
}

// The addresses of a place in the low band, and in the bands to its right, below, and diagonal to it.
fn bandsAt(place: vec2u, plane: u32) -> vec4u {
  let below = params.rows * params.width;
  return (plane * params.height + place.y) * params.width + place.x + vec4u(0u, params.columns, below, below + params.columns);
}

fn coarseAt(place: vec2u, plane: u32) -> u32 {
  return (plane * params.rows + place.y) * params.columns + place.x;
}

fn fineAt(pixel: vec2u, plane: u32) -> u32 {
  let size = 2u * vec2u(params.columns, params.rows);
  let shifted = (pixel + vec2u(params.shiftX, params.shiftY)) % size;
  return (plane * size.y + shifted.y) * size.x + shifted.x;
}

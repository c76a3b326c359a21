// Copies pieces of a tile's planes into the memory of a trained denoiser, or with `isBack` their middles out of it. One
// thread a pixel of a piece.

// The batch has `tiles` of the denoiser's tiles, from `first` on, and they lie at `address`. For a grey model, each piece
// of each plane is such a tile.
struct Params {
  width: u32, height: u32, pieceWidth: u32, pieceHeight: u32, pieces: u32, channels: u32, first: u32, tiles: u32,
  address: u32, isBack: u32,
}

// Where a piece starts, and the part of the tile that is taken from it.
struct Place { start: vec2u, low: vec2u, high: vec2u }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> memory: array<f32>;
@group(0) @binding(2) var<storage, read_write> planes: array<f32>;
@group(0) @binding(3) var<storage, read> places: array<Place>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let index = groupIndex(group, groups) * THREADS + thread;
  let pixels = params.pieceWidth * params.pieceHeight;
  let channel = index / pixels / params.tiles;
  if (channel >= params.channels) { return; }
  let tile = params.first + index / pixels % params.tiles;
  let plane = channel + tile / params.pieces;
  let place = places[tile % params.pieces];
  let pixel = place.start + vec2u(index % params.pieceWidth, index % pixels / params.pieceWidth);
  let at = (plane * params.height + mirrored(i32(pixel.y), params.height)) * params.width + mirrored(i32(pixel.x), params.width);
  if (params.isBack == 0u) {
    memory[params.address + index] = planes[at];
  } else if (all(pixel >= place.low) && all(pixel < place.high)) {
    planes[at] = memory[params.address + index];
  }
}

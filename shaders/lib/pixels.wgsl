// An image's own samples, packed in words, and the maps between them and planes. See src/transforms/windows.ts.

// The uploaded rows are a region of the image. `left` and `top` are the window's, and may be negative.
struct Params {
  count: u32, channels: u32, planes: u32, hasCurve: u32, width: u32, height: u32, regionWidth: u32,
  imageWidth: u32, imageHeight: u32, regionLeft: u32, regionTop: u32, left: f32, top: f32,
  coreLeft: u32, coreTop: u32, coreWidth: u32, coreSamples: u32, largest: f32, curveStart: f32, curveStep: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> samples: array<u32>;
// The forward matrix and the inverse as rows of three, then the centres, and then the knots of the tone curve.
@group(0) @binding(2) var<storage, read> tables: array<f32>;

const PER_WORD = 32u / BITS;
const KNOTS = 21u;
const PIECES = 32u;

fn rowOfTables(row: u32) -> vec3f { return vec3f(tables[3u * row], tables[3u * row + 1u], tables[3u * row + 2u]); }

fn mirrored(position: i32, length: u32) -> u32 {
  let phase = u32(select(position, -1 - position, position < 0)) % (2u * length);
  return select(2u * length - 1u - phase, phase, phase < length);
}

// The first sample of a pixel of the window.
fn sampleOfPixel(x: u32, y: u32) -> u32 {
  let column = mirrored(i32(params.left) + i32(x), params.imageWidth) - params.regionLeft;
  let row = mirrored(i32(params.top) + i32(y), params.imageHeight) - params.regionTop;
  return (row * params.regionWidth + column) * params.channels;
}

fn bitsAt(at: u32) -> u32 { return extractBits(samples[at / PER_WORD], at % PER_WORD * BITS, BITS); }

// The maps between an image's samples and planes. See src/transforms/windows.ts.

// The uploaded rows are a region of the image. `left` and `top` are the window's, and may be negative.
struct Params {
  count: u32, channels: u32, planes: u32, hasCurve: u32, width: u32, height: u32, regionWidth: u32,
  imageWidth: u32, imageHeight: u32, regionLeft: u32, regionTop: u32, left: f32, top: f32,
  coreLeft: u32, coreTop: u32, coreWidth: u32, coreSamples: u32, largest: f32, curveStart: f32, curveStep: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
// The forward matrix and the inverse as rows of three, then the centres, and then the knots of the tone curve.
@group(0) @binding(2) var<storage, read> tables: array<f32>;

const KNOTS = 21u;

fn rowOfTables(row: u32) -> vec3f { return vec3f(tables[3u * row], tables[3u * row + 1u], tables[3u * row + 2u]); }

// The first sample of a pixel of the window.
fn sampleOfPixel(x: u32, y: u32) -> u32 {
  let column = mirrored(i32(params.left) + i32(x), params.imageWidth) - params.regionLeft;
  let row = mirrored(i32(params.top) + i32(y), params.imageHeight) - params.regionTop;
  return (row * params.regionWidth + column) * params.channels;
}

// How the patch kernels share out their work.
//
// A workgroup takes a segment: THREADS consecutive patches of one row, one a thread. The SPAN columns
// under them are transformed vertically once, into `strip`, and shared by the patches that overlap there.

struct Params {
  width: u32,
  height: u32,
  across: u32,
  down: u32,
  planes: u32,
  lambda: f32,
  weighted: u32,
}

@group(0) @binding(0) var<uniform> params: Params;

const SPAN = (THREADS - 1u) * STRIDE + SIZE;

// SIZE rows of vertical frequencies, and one row of weights. Every index is clamped for safety. In a flat array that
// would give each entry of a patch an address of its own, and the compiler would hold them all in registers.
var<workgroup> strip: array<array<f32, SPAN>, SIZE + 1u>;
var<private> coefficients: array<f32, AREA>;

struct Segment { index: u32, plane: u32, row: u32, first: u32 }

fn segmentsPerRow() -> u32 {
  return (params.across + THREADS - 1u) / THREADS;
}

fn findSegment(index: u32) -> Segment {
  let row = index / segmentsPerRow();
  return Segment(index, row / params.down, row % params.down, index % segmentsPerRow() * THREADS);
}

// The number of the segment's first patch, counting through all planes.
fn firstPatch(segment: Segment) -> u32 {
  return (segment.plane * params.down + segment.row) * params.across + segment.first;
}

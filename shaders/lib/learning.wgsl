// What the kernels of a step of online learning share. src/backend/online-steps.ts defines the step.

// `order` is that of the smaller Gram matrix of the atoms. `step` counts from the first step of the job.
struct Params {
  atoms: u32, size: u32, order: u32, count: u32, step: u32, slices: u32, backward: u32, nonNegative: u32,
  replaces: u32, kept: f32, stiffness: f32, least: f32, most: f32, mu: f32, residual: f32, unused: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
// λ, the typical length of the batch's signals, then from ATOMS on the atoms, and then their statistics.
@group(0) @binding(1) var<storage, read_write> model: array<f32>;

const LAMBDA = 0u;
const LENGTH = 1u;
const ATOMS = 4u;

fn padded(length: u32) -> u32 { return (length + 3u) / 4u * 4u; }
fn atomAt(j: u32, i: u32) -> u32 { return ATOMS + j * params.size + i; }
fn statisticAt(j: u32, column: u32) -> u32 { return atomAt(params.atoms, 0u) + j * (params.atoms + params.size) + column; }

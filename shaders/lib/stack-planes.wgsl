// What the kernels of a non-local pass share. Planes lie one after another.

// This dispatch takes `count` stacks from `first` on, and `across` and `down` count the stacks in the grid of a slice.
// A plane is `height` high, and is made of slices of `rows` each.
struct Params {
  width: u32, height: u32, rows: u32, planes: u32, across: u32, down: u32, first: u32, count: u32,
  stride: u32, offset: u32, matchShare: f32, guide: f32, input: f32, noise: f32, ridge: f32, most: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> noisy: array<f32>;
@group(0) @binding(2) var<storage, read_write> estimates: array<f32>;

// Sums are in fixed point, since WGSL has no float atomics. That also frees them from the order of the stacks.
const UNIT = 8192.0;

fn mixed(at: u32, share: f32) -> f32 { return estimates[at] + share * (noisy[at] - estimates[at]); }

// All the arrays of a trained denoiser lie in one buffer. `params` holds their addresses, and 0 stands for no array.

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> memory: array<f32>;

// An image's own samples, packed in words. Those of 32 BITS are floats.

@group(0) @binding(1) var<storage, read> samples: array<u32>;

const PER_WORD = 32u / BITS;

fn bitsAt(at: u32) -> u32 { return extractBits(samples[at / PER_WORD], at % PER_WORD * BITS, BITS); }
fn sampleAt(at: u32) -> f32 { return select(f32(bitsAt(at)), bitcast<f32>(bitsAt(at)), BITS == 32u); }

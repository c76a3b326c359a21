// What the kernels for photon noise share. pipelines/denoise/photon-filter.ts explains the method.

// `share` is that of the counts, in their blend with the estimate.
struct Params { planes: u32, width: u32, height: u32, share: f32, many: f32, leastLight: f32, mostDrift: f32 }

// A PhotonPlane.
struct Sensor { gain: f32, offset: f32, read: f32, black: f32, white: f32, floor: f32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> sensors: array<Sensor>;
@group(0) @binding(2) var<storage, read> samples: array<f32>;

fn countOf(sample: f32, sensor: Sensor) -> f32 { return select(sample, 0.0, sample < sensor.floor); }

fn stabilised(count: f32, known: f32, sensor: Sensor) -> f32 {
  let blend = params.share * count + (1.0 - params.share) * known + sensor.read * sensor.read;
  return 2.0 * sqrt(max(0.0, blend / (params.share * params.share) + 0.375));
}

fn rounded(photons: f32, sensor: Sensor) -> f32 {
  return (max(0.0, floor(sensor.offset + sensor.gain * photons + 0.5)) - sensor.offset) / sensor.gain;
}

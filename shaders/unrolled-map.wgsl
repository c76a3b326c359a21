// What a trained denoiser does to each number alone. src/backend/unrolled/operations.ts defines each operation.

struct Params { count: u32, columns: u32, a: u32, b: u32, bias: u32, slope: u32, out: u32, other: u32 }

fn withSignOf(value: f32, other: f32) -> f32 { return select(value, -value, other < 0.0); }

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  let i = groupIndex(group, groups) * THREADS + thread;
  if (i >= params.count) { return; }
  let column = i % max(1u, params.columns);
  let out = params.out + i;
  let a = memory[params.a + i];
  switch OPERATION {
    case CLEAR: { memory[out] = 0.0; }
    case SUBTRACT: { memory[out] = a - memory[params.b + i]; }
    case TIMES: { memory[out] = a * memory[params.b + column]; }
    case MAGNITUDES: { memory[out] = abs(a); }
    case ADD_SIGNED: { memory[out] += withSignOf(a, memory[params.b + i]); }
    case TRANSPOSE: { memory[params.out + column * (params.count / params.columns) + i / params.columns] = a; }
    case SATURATE: {
      let sum = a + memory[params.bias + column];
      memory[out] = sum / (1.0 + 0.25 * abs(sum));
    }
    case SATURATE_BACK: {
      let root = 1.0 - 0.25 * abs(a);
      memory[out] *= root * root;
    }
    case SHRINK: {
      let t = memory[params.b + i] + memory[params.bias + column] + memory[params.slope + column] * abs(a);
      memory[params.b + i] = t;
      memory[out] = 0.5 * a * (1.0 - t / sqrt(1.0 + t * t));
    }
    case SHRINK_BACK: {
      let t = memory[params.b + i];
      let cosine = 1.0 / sqrt(1.0 + t * t);
      let gate = 0.5 * (1.0 - t * cosine);
      let dz = memory[params.other + i];
      let dt = -0.5 * dz * a * cosine * cosine * cosine;
      memory[out] = a * gate;
      memory[params.b + i] = dt;
      memory[params.other + i] = dz * gate + withSignOf(dt * memory[params.slope + column], a);
    }
    default: { memory[out] = a; }
  }
}

// Replaces the Gram matrix G of the atoms by (G + ρI)⁻¹ for ADMM, or by I/L for ISTA, and sets the λ of the prox. Each
// pivot, and each step of the power method, needs the one before, so this is one workgroup.

@group(0) @binding(2) var<storage, read> squaredLengths: array<f32>;
@group(0) @binding(3) var<storage, read_write> square: array<f32>;
@group(0) @binding(4) var<storage, read_write> matrices: array<f32>;
// Where the power method starts.
@group(0) @binding(5) var<storage, read> firstVector: array<f32>;

// A pivot's row, or a vector of the power method. Steps use the two halves in turn.
var<workgroup> lines: array<f32, 2u * ORDER>;

// A thread has HELD entries in its registers at a time. If that is all of its entries, they stay there to the end.
const ENTRIES = ORDER * ORDER;
const STAYS = ENTRIES <= HELD * THREADS;

// The sweep operator keeps the matrix symmetric, and ends with the inverse negated. A thread keeps to its own entries.
fn invert(shift: f32, thread: u32) {
  for (var at = thread; at < ENTRIES; at += THREADS) {
    square[at] += select(0.0, shift, at % (ORDER + 1u) == 0u);
    if (at < ORDER) { lines[at] = square[at]; }
  }
  var held: array<f32, HELD>;
  for (var pivot = 0u; pivot < ORDER; pivot++) {
    workgroupBarrier();
    let half = pivot % 2u * ORDER;
    let inverse = 1.0 / max(lines[half + pivot], shift);
    let isLast = pivot + 1u == ORDER;
    for (var done = 0u; done < ENTRIES; done += HELD * THREADS) {
      let first = done + thread;
      if (!STAYS || pivot == 0u) {
        /* unroll */ for (var i = 0u; i < HELD; i++) { if (first + i * THREADS < ENTRIES) { held[i] = square[first + i * THREADS]; } }
      }
      /* unroll */ for (var i = 0u; i < HELD; i++) {
        let place = vec2u((first + i * THREADS) / ORDER, (first + i * THREADS) % ORDER);
        let isPivot = place == vec2u(pivot);
        let factors = select(vec2f(lines[half + min(place.x, ORDER - 1u)], lines[half + place.y]), vec2f(-1.0), isPivot);
        held[i] = select(held[i], 0.0, any(isPivot)) - factors.x * factors.y * inverse;
        if (place.x == pivot + 1u) { lines[ORDER - half + place.y] = held[i]; }
      }
      if (!STAYS || isLast) {
        /* unroll */ for (var i = 0u; i < HELD; i++) {
          if (first + i * THREADS < ENTRIES) { square[first + i * THREADS] = select(held[i], -held[i], isLast); }
        }
      }
    }
  }
}

// As largestEigenvalue in src/learning/spectrum.ts, without its margin.
fn largestEigenvalue(thread: u32) -> f32 {
  for (var i = thread; i < ORDER; i += THREADS) { lines[i] = firstVector[i]; }
  workgroupBarrier();
  var length = 1.0;
  for (var step = 0u; step < POWER_STEPS; step++) {
    let half = step % 2u * ORDER;
    var squares = 0.0;
    for (var i = thread; i < ORDER; i += THREADS) {
      var sum = 0.0;
      for (var k = 0u; k < ORDER; k++) { sum += square[k * ORDER + i] * lines[half + k]; }
      sum /= max(length, 1e-30);
      lines[ORDER - half + i] = sum;
      squares += sum * sum;
    }
    length = sqrt(sumOverThreads(vec4f(squares), thread).x);
  }
  storageBarrier();
  return length;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  if (groupIndex(group, groups) > 0u) { return; }
  var part = vec4f();
  for (var at = thread; at < params.atoms * params.size; at += THREADS) { part.x += model[ATOMS + at] * model[ATOMS + at]; }
  for (var s = thread; s < params.count; s += THREADS) { part.y += squaredLengths[params.step * params.count + s] / f32(params.count); }
  let sums = sumOverThreads(part, thread);
  let length = sqrt(sums.y);
  var stiffness: f32;
  if (POWER_STEPS > 0u) {
    let largest = params.stiffness * largestEigenvalue(thread);
    stiffness = select(1.0, largest, largest > 0.0);
    for (var at = thread; at < ENTRIES; at += THREADS) { square[at] = select(0.0, 1.0 / stiffness, at % (ORDER + 1u) == 0u); }
  } else {
    let power = select(1.0, sums.x / f32(params.atoms), sums.x > 0.0);
    let relative = model[LAMBDA] / select(1.0, length * sqrt(power), length > 0.0);
    stiffness = power * clamp(params.stiffness * relative, params.least, params.most);
    invert(stiffness, thread);
  }
  if (thread == 0u) {
    matrices[0] = model[LAMBDA] / stiffness;
    model[LENGTH] = length;
  }
}

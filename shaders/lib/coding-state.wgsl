// The state of sparse coding. Each workgroup has `end` rows of its own, one after another, and a row holds one number
// of each of its SIGNALS signals.

// From `codes` on, the fields are the first rows of the parts of StateRows. The rows from `blank` on start as 0.
struct Params {
  count: u32, tiles: u32, atoms: u32, size: u32, nodes: u32, iterations: u32, first: u32, nonNegative: u32,
  backward: u32, signalsAt: u32, startAt: u32, blank: u32, tolerance: f32, relaxation: f32,
  codes: u32, signal: u32, mask: u32, known: u32, point: u32, values: u32, dual: u32, work: u32, momentum: u32,
  end: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> state: array<f32>;

// Outside the products, a team of threads shares the rows of each signal.
const MATES = THREADS / SIGNALS;
var<private> origin: u32;
var<private> signal: u32;
var<private> member: u32;

var<workgroup> partials: array<vec4f, THREADS>;

fn takePlace(tile: u32, thread: u32) {
  origin = tile * params.end * SIGNALS;
  signal = thread % SIGNALS;
  member = thread / SIGNALS;
}

fn placeOf(row: u32, s: u32) -> u32 { return origin + row * SIGNALS + s; }
fn load(row: u32) -> f32 { return state[placeOf(row, signal)]; }

// Adds up the parts of a signal's team. All writes before it can be read after it.
fn teamSum(part: vec4f, thread: u32) -> vec4f {
  partials[thread] = part;
  workgroupBarrier();
  storageBarrier();
  var sum = vec4f();
  for (var i = signal; i < THREADS; i += SIGNALS) { sum += partials[i]; }
  return sum;
}

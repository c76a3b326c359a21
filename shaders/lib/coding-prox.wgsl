// The prox inside a coding iteration. A tree's variables and work lie in workgroup memory. Only a tree that is too
// large for it has no SHARED_ROWS, and is walked in the state.

const TEAM = THREADS;
const TOGETHER = SIGNALS;

var<workgroup> walked: array<f32, max(1u, SHARED_ROWS * SIGNALS)>;

fn variable(j: u32, s: u32) -> f32 {
  if (SHARED_ROWS > 0u) { return walked[j * SIGNALS + s]; }
  return state[placeOf(params.values + j, s)];
}

fn setVariable(j: u32, s: u32, x: f32) {
  if (SHARED_ROWS > 0u) { walked[j * SIGNALS + s] = x; } else { state[placeOf(params.values + j, s)] = x; }
}

fn workRow(node: u32) -> u32 { return select(params.work - params.values, params.atoms, SHARED_ROWS > 0u) + node; }
fn work(node: u32, s: u32) -> f32 { return variable(workRow(node), s); }
fn setWork(node: u32, s: u32, x: f32) { setVariable(workRow(node), s, x); }

fn settle() {
  if (SHARED_ROWS > 0u) { workgroupBarrier(); } else { storageBarrier(); }
}

// The part of the prox that each number can do alone.
fn shrinkOne(x: f32) -> f32 {
  return threshold(select(x, max(x, 0.0), params.nonNegative != 0u), params.lambda);
}

// An iteration hands each number to the prox, calls shrinkTogether, and then takes the results.
fn handOver(j: u32, x: f32) { if (HAS_TREE) { setVariable(j, signal, shrinkOne(x)); } }

fn shrinkTogether(thread: u32) {
  if (HAS_TREE) {
    settle();
    shrinkTrees(params.lambda, thread);
  }
}

// `x` is what was handed over.
fn shrunk(j: u32, x: f32) -> f32 {
  if (HAS_TREE) { return variable(j, signal); }
  return shrinkOne(x);
}

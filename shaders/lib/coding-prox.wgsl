// The prox inside a coding iteration, for a penalty that is separable or on a tree.

const TEAM = THREADS;
const TOGETHER = SIGNALS;

fn workRow(node: u32) -> u32 { return select(params.work - params.values, params.atoms, SHARED_ROWS > 0u) + node; }
fn work(node: u32, s: u32) -> f32 { return variable(workRow(node), s); }
fn setWork(node: u32, s: u32, x: f32) { setVariable(workRow(node), s, x); }

// The part of the prox that each number can do alone.
fn shrinkOne(x: f32) -> f32 {
  return threshold(select(x, max(x, 0.0), params.nonNegative != 0u), lambda);
}

// An iteration hands each number to the prox, calls shrinkTogether, and then takes the results.
fn handOver(j: u32, x: f32) { if (HAS_TREE) { setVariable(j, signal, shrinkOne(x)); } }

fn shrinkTogether(thread: u32) {
  if (HAS_TREE) {
    settle();
    shrinkTrees(lambda, thread);
  }
}

// `x` is what was handed over.
fn shrunk(j: u32, x: f32) -> f32 {
  if (HAS_TREE) { return variable(j, signal); }
  return shrinkOne(x);
}

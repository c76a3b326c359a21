// The prox inside a coding iteration. A separable one is shared by a signal's team, and a tree is walked by
// its first member.

var<private> firstRow: u32;

fn variable(j: u32) -> f32 { return load(firstRow + j); }
fn setVariable(j: u32, x: f32) { store(firstRow + j, x); }
fn work(node: u32) -> f32 { return load(params.work + node); }
fn setWork(node: u32, x: f32) { store(params.work + node, x); }

// The part of the prox that each number can do alone.
fn shrinkOne(x: f32) -> f32 {
  return threshold(select(x, max(x, 0.0), params.nonNegative != 0u), params.lambda);
}

// The rest of it, on the part of the state that starts at this row.
fn shrinkTogether(row: u32) {
  if (HAS_TREE) {
    storageBarrier();
    firstRow = row;
    if (live && member == 0u) { shrinkTree(params.nodes, params.lambda); }
    storageBarrier();
  }
}

// The variables of a prox that a whole workgroup shares. They lie in its own memory, unless they are too many for it.
// Then there are no SHARED_ROWS, and they lie in the state.

var<workgroup> walked: array<f32, max(1u, SHARED_ROWS * SIGNALS)>;

fn variable(j: u32, s: u32) -> f32 {
  if (SHARED_ROWS > 0u) { return walked[j * SIGNALS + s]; }
  return state[placeOf(params.values + j, s)];
}

fn setVariable(j: u32, s: u32, x: f32) {
  if (SHARED_ROWS > 0u) { walked[j * SIGNALS + s] = x; } else { state[placeOf(params.values + j, s)] = x; }
}

fn settle() {
  if (SHARED_ROWS > 0u) { workgroupBarrier(); } else { storageBarrier(); }
}

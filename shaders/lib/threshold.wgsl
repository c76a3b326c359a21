// The prox of l0 or l1 on one number. Under any other PENALTY it changes nothing.

fn threshold(x: f32, lambda: f32) -> f32 {
  if (PENALTY == L0) { return select(0.0, x, abs(x) > sqrt(2.0 * lambda)); }
  if (PENALTY == L1) { return x - clamp(x, -lambda, lambda); }
  return x;
}

// What one number adds to the penalty.
fn costOf(x: f32) -> f32 {
  const_assert PENALTY == L0 || PENALTY == L1 || HAS_TREE;
  if (PENALTY == L0) { return f32(x != 0.0); }
  return select(0.0, abs(x), PENALTY == L1);
}

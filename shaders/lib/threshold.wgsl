// The prox of l0 or l1 on one number. Under any other PENALTY it changes nothing.

fn threshold(x: f32, lambda: f32) -> f32 {
  if (PENALTY == L0) { return select(0.0, x, abs(x) > sqrt(2.0 * lambda)); }
  if (PENALTY == L1) { return x - clamp(x, -lambda, lambda); }
  return x;
}

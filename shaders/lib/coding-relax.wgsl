// The relaxed move of one number in ADMM, after the affine step.

struct Move { last: f32, before: f32, after: f32, squares: vec3f }

// Moves `dual` from `before` to `after`. The `squares` are this number's part of the norms that advance returns.
fn relax(j: u32) -> Move {
  let last = load(params.codes + j);
  let before = load(params.dual + j);
  let terms = vec3f(load(params.values + j) - last, before - last, last);
  let after = before + params.relaxation * terms.x;
  store(params.dual + j, after);
  return Move(last, before, after, terms * terms);
}

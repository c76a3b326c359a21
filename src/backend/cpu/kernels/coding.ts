/** One iteration of each coding method on 16 signals. Each returns the bits of the signals that are done. */
import {
  addSquare,
  atoms,
  codes,
  doneBits,
  dual,
  momentum,
  point,
  ROW,
  takeStep,
  values,
  work,
} from "./coding-state";
import { add, addTo, larger, mul, sub, V, zero } from "./lanes";
import { lambda, nonNegative, shrinkSideBySide } from "./shrink";

/** Beck and Teboulle 2009. A signal's momentum restarts when it points against its step. */
export function iterateFista(accelerated: bool): i32 {
  const end = atoms * ROW;
  takeStep();
  memory.copy(dual, values, end);
  shrinkSideBySide(values, atoms, 4);
  let done = 0;
  for (let offset = 0; offset < ROW; offset += V) {
    let residual = zero();
    let subgradient = zero();
    let code = zero();
    let against = zero();
    for (let i = offset; i < end; i += ROW) {
      const next = v128.load(values + i);
      const back = sub(v128.load(point + i), next);
      residual = addSquare(residual, back);
      subgradient = addSquare(subgradient, sub(v128.load(dual + i), next));
      code = addSquare(code, next);
      against = add(against, mul(back, sub(next, v128.load(codes + i))));
    }
    const age = v128.and(v128.load(momentum + offset), f32x4.le(against, zero()));
    const factor = f32x4.div(age, add(age, f32x4.splat(3)));
    if (accelerated) v128.store(momentum + offset, add(age, f32x4.splat(1)));
    for (let i = offset; i < end; i += ROW) {
      const next = v128.load(values + i);
      v128.store(point + i, add(next, mul(factor, sub(next, v128.load(codes + i)))));
      v128.store(codes + i, next);
    }
    done |= doneBits(residual, subgradient, code, offset);
  }
  return done;
}

/** Relaxed ADMM, in the form of Douglas and Rachford, which keeps one vector. */
export function iterateAdmm(relaxation: f32): i32 {
  const end = atoms * ROW;
  const factor = f32x4.splat(relaxation);
  takeStep();
  let done = 0;
  for (let offset = 0; offset < ROW; offset += V) {
    let residual = zero();
    let subgradient = zero();
    let code = zero();
    for (let i = offset; i < end; i += ROW) {
      const last = v128.load(codes + i);
      const before = v128.load(dual + i);
      const change = sub(v128.load(values + i), last);
      residual = addSquare(residual, change);
      subgradient = addSquare(subgradient, sub(before, last));
      code = addSquare(code, last);
      const after = add(before, mul(factor, change));
      v128.store(dual + i, after);
      v128.store(codes + i, after);
    }
    done |= doneBits(residual, subgradient, code, offset);
  }
  shrinkSideBySide(codes, atoms, 4);
  for (let i = 0; i < end; i += V) {
    const next = v128.load(codes + i);
    v128.store(point + i, sub(add(next, next), v128.load(dual + i)));
  }
  return done;
}

/**
 * ADMM with a copy of the code for each group: Mairal et al. 2011, section 4.1. `work` holds the factor by
 * which each group's copy shrinks. An atom's code is zero if any group of it vanishes.
 */
export function iterateCopies(
  relaxation: f32,
  groups: i32,
  starts: i32,
  items: i32,
  weights: i32,
  shares: i32,
): i32 {
  const factor = f32x4.splat(relaxation);
  const floor = f32x4.splat(nonNegative ? 0 : -Infinity);
  takeStep();
  memory.fill(point, 0, atoms * ROW);
  for (let i = 0; i < atoms * ROW; i += V) v128.store(codes + i, larger(v128.load(values + i), floor));
  let done = 0;
  for (let offset = 0; offset < ROW; offset += V) {
    let residual = zero();
    let subgradient = zero();
    let code = zero();
    for (let group = 0; group < groups; group++) {
      const first = load<i32>(starts + 4 * group);
      const end = load<i32>(starts + 4 * group, 4);
      const kept = v128.load(work + group * ROW + offset);
      let squares = zero();
      for (let copy = first; copy < end; copy++) {
        const before = v128.load(dual + copy * ROW + offset);
        const last = mul(kept, larger(before, floor));
        const change = sub(v128.load(values + load<i32>(items + 4 * copy) * ROW + offset), last);
        const after = add(before, mul(factor, change));
        residual = addSquare(residual, change);
        subgradient = addSquare(subgradient, sub(before, last));
        squares = addSquare(squares, larger(after, floor));
        v128.store(dual + copy * ROW + offset, after);
      }
      code = add(code, squares);
      const norm = f32x4.sqrt(squares);
      const left = larger(
        sub(norm, mul(f32x4.splat(lambda), v128.load32_splat(weights + 4 * group))),
        zero(),
      );
      const keeps = f32x4.div(left, larger(norm, f32x4.splat(1e-30)));
      const alive = f32x4.gt(left, zero());
      v128.store(work + group * ROW + offset, keeps);
      for (let copy = first; copy < end; copy++) {
        const atom = load<i32>(items + 4 * copy);
        const at = atom * ROW + offset;
        const after = v128.load(dual + copy * ROW + offset);
        const reflected = sub(mul(add(keeps, keeps), larger(after, floor)), after);
        addTo(point + at, mul(reflected, v128.load32_splat(shares + 4 * atom)));
        v128.store(codes + at, v128.and(v128.load(codes + at), alive));
      }
    }
    done |= doneBits(residual, subgradient, code, offset);
  }
  return done;
}

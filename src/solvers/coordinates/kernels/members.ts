/** The variables of a working set, each under the penalty l1·|w| + ½·l2·w², and the step on one of them. */
import { addMultiple, at, put } from "./vectors";

export let values = 0;
export let slopes = 0;
export let curvatures = 0;
let l1s = 0;
let l2s = 0;
/** 1 where a variable may be negative, and 0 where it may not. */
let signed = 0;
/** Where each variable's response begins in a vector of predictions, in bytes. */
let offsets = 0;

/** A pull that exceeds its threshold by less than this share is rounding, and selects nothing. */
const ROUNDING: f64 = 1e-14;

export function setMembers(w: i32, g: i32, c: i32, l1: i32, l2: i32, mayBeNegative: i32, starts: i32): void {
  values = w;
  slopes = g;
  curvatures = c;
  l1s = l1;
  l2s = l2;
  signed = mayBeNegative;
  offsets = starts;
}

export function offsetOf(member: i32): i32 {
  return load<i32>(offsets + (member << 2));
}

/** Moves one variable to its minimum, given the slope of the smooth part there. Returns the change. */
export function minimiseAlong(member: i32, slope: f64): f64 {
  const before = at(values, member);
  const pull = at(curvatures, member) * before - slope;
  const excess = max(pull, -pull * at(signed, member)) - at(l1s, member);
  const stiffness = at(curvatures, member) + at(l2s, member);
  const moves = excess > ROUNDING * at(l1s, member) && stiffness > 0;
  const after = moves ? copysign(excess / stiffness, pull) : 0;
  put(values, member, after);
  return after - before;
}

/** One cyclic pass that keeps the slopes up to date through a Gram matrix. Returns Σ curvature · change². */
export function sweepGram(count: i32, gram: i32, rowBytes: i32): f64 {
  let moved: f64 = 0;
  for (let member = 0; member < count; member++) {
    const change = minimiseAlong(member, at(slopes, member));
    if (change === 0) continue;
    addMultiple(slopes, gram + member * rowBytes, change, count);
    moved += at(curvatures, member) * change * change;
  }
  return moved;
}

export function penaltyAt(point: i32, count: i32): f64 {
  let sum: f64 = 0;
  for (let member = 0; member < count; member++) {
    const w = at(point, member);
    sum += at(l1s, member) * abs(w) + 0.5 * at(l2s, member) * w * w;
  }
  return sum;
}

function pullOn(member: i32): f64 {
  return max(-at(slopes, member), at(slopes, member) * at(signed, member));
}

/**
 * The duality gap on the working set, from the slopes alone, where the loss has the value `loss`. It is exact for
 * least squares when the unpenalised variables have no slope, and an estimate otherwise.
 */
export function estimateGap(count: i32, loss: f64): f64 {
  let scale: f64 = 1;
  for (let member = 0; member < count; member++) {
    const l1 = at(l1s, member);
    if (l1 > 0 && at(l2s, member) === 0 && scale * pullOn(member) > l1) scale = l1 / pullOn(member);
  }
  let gap = (1 - scale) * (1 - scale) * loss;
  for (let member = 0; member < count; member++) {
    const w = at(values, member);
    const l1 = at(l1s, member);
    const l2 = at(l2s, member);
    if (l1 > 0 || l2 > 0) {
      const excess = max(0, scale * pullOn(member) - l1);
      gap += l1 * abs(w) + scale * w * at(slopes, member);
      if (l2 > 0) gap += 0.5 * (l2 * w * w + (excess * excess) / l2);
    } else if (at(curvatures, member) > 0) {
      const slope = w === 0 ? max(0, pullOn(member)) : abs(at(slopes, member));
      gap += slope * sqrt((2 * loss) / at(curvatures, member));
    }
  }
  return gap;
}

/**
 * Algorithm 1 of Mairal et al. 2011, with the arcs turned round. A part gets the one level at which its variables
 * have just as much above it as its groups can take. If a max-flow moves all of that, the level is the answer there.
 * Otherwise the minimum cut splits the part into a higher and a lower one, which keep their trees.
 */
import { GROUPS, limitOf, PARENT, QUEUE, valueAt } from "./forest";
import { split, takePart } from "./parts";
import { hasCut, moveExcess, startFlow, work } from "./pseudoflow";

/** Flows this far below a part's largest are rounding. */
const ROUNDING: f64 = 1 / 70368744177664;

/** The work for each node after which a max-flow starts again. Grids of ten million variables take less than half. */
const PATIENCE: i64 = 256;

/** The part in hand: its bounds, where its variables end, and its level. */
let first = 0;
let middle = 0;
let end = 0;
let level: f64 = 0;
let isFlowing = false;
let restarts = 0;

function magnitudeOf(node: i32): f64 {
  return load<f64>(valueAt(node));
}

function lesser(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}

function greater(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}

/**
 * The improved projection of the paper's section 3.4: the τ at which the amounts clamp(u − τ, 0, limit) add up to
 * `capacity`. Each round solves for τ as if nothing were clamped, and then fixes the variables on whichever side is
 * violated more, since those are clamped at the answer too (Bitran and Hax 1981).
 */
function findLevel(capacity: f64, total: f64): f64 {
  let left = capacity;
  let sum = total;
  let tau: f64 = 0;
  for (let from = first, last = middle; from < last; ) {
    tau = (sum - left) / <f64>((last - from) >> 2);
    let below: f64 = 0;
    let above: f64 = 0;
    for (let at = from; at < last; at += 4) {
      const amount = magnitudeOf(load<i32>(at)) - tau;
      const over = amount - limitOf(load<i32>(at));
      below += abs(amount) - amount;
      above += abs(over) + over;
    }
    if (below === above) break;
    let kept = QUEUE;
    sum = 0;
    for (let at = from; at < last; at += 4) {
      const node = load<i32>(at);
      const magnitude = magnitudeOf(node);
      const stays = <i32>(below > above ? magnitude >= tau : magnitude - tau <= limitOf(node));
      store<i32>(kept, node);
      kept += 4 * stays;
      sum += <f64>stays * magnitude;
      if (below < above) left -= <f64>(1 - stays) * lesser(limitOf(node), magnitude - tau);
    }
    if (kept - QUEUE === last - from) break;
    from = QUEUE;
    last = kept;
  }
  return tau;
}

function chooseLevel(): void {
  let total: f64 = 0;
  let most: f64 = 0;
  let largest: f64 = 0;
  for (middle = first; middle < end && load<i32>(middle) < GROUPS; middle += 4) {
    const magnitude = magnitudeOf(load<i32>(middle));
    total += magnitude;
    most += lesser(magnitude, limitOf(load<i32>(middle)));
    largest = greater(largest, magnitude);
  }
  let capacity: f64 = 0;
  for (let at = middle; at < end; at += 4) capacity += load<f64>(valueAt(load<i32>(at)));
  const exact = most <= capacity ? 0 : findLevel(capacity, total);
  level = exact > ROUNDING * largest ? exact : 0;
}

function offerExcess(): void {
  let largest: f64 = 0;
  for (let at = first; at < middle; at += 4) {
    const node = load<i32>(at);
    const amount = lesser(greater(magnitudeOf(node) - level, 0), limitOf(node));
    store<f64>(node, amount);
    largest = greater(largest, amount);
  }
  for (let at = middle; at < end; at += 4) store<f64>(load<i32>(at), -load<f64>(valueAt(load<i32>(at))));
  startFlow(first, end, ROUNDING * largest, (restarts & 1) === 1);
}

/**
 * On a long chain, an unlucky order sends many small amounts down the same path, in quadratic time. So a slow
 * max-flow drops its trees, and takes the roots in the other order, with more patience each time.
 */
function restartIfSlow(): void {
  if (work >> restarts < PATIENCE * ((end - first) >> 2)) return;
  restarts++;
  // One store clears both the parent and the first child.
  for (let at = first; at < end; at += 4) store<i64>(load<i32>(at), 0, PARENT);
  offerExcess();
}

function clip(): void {
  for (let at = first; at < middle; at += 4) {
    const node = load<i32>(at);
    const magnitude = magnitudeOf(node);
    store<f64>(valueAt(node), greater(lesser(magnitude, level), magnitude - limitOf(node)));
  }
}

/**
 * Does a little of the work, and returns whether there is more. It returns often, because V8 switches to
 * optimised code only between calls.
 */
export function advance(isPlain: bool): bool {
  for (let steps = 0; steps < 64; steps++) {
    if (isFlowing) {
      if (!moveExcess(256)) {
        restartIfSlow();
        return true;
      }
      isFlowing = false;
      if (hasCut()) split(first, end);
      else clip();
    }
    const part = takePart();
    if (part === 0) return false;
    first = load<i32>(part);
    end = load<i32>(part, 4);
    restarts = 0;
    chooseLevel();
    // One group can serve its variables in any proportion, and so can plain groups one variable.
    isFlowing = middle - first > 4 * <i32>isPlain && end - middle > 4;
    if (isFlowing) offerExcess();
    else clip();
  }
  return true;
}

/** The proximal operators of the tree penalties, on the records of a FlatTree. Jenatton et al. 2011. */
import { add, addTo, larger, mul, smaller, sub, V, zero } from "./lanes";

const RECORD = 20;
const FIRST = 0;
const OWN = 4;
const END = 8;
const PARENT = 12;
const WEIGHT = 16;

let nodes = 0;
let records = 0;
let order = 0;
/** One vector a node, and one for the parent of the roots. All but that one are zero between calls. */
let work = 0;

export function setTree(count: i32, nodeRecords: i32, variableOrder: i32, scratch: i32): void {
  nodes = count;
  records = nodeRecords;
  order = variableOrder;
  work = scratch;
}

function field(node: i32, offset: i32): i32 {
  return load<i32>(records + node * RECORD + offset);
}

function variableAt(w: i32, position: i32): i32 {
  return w + load<i32>(order + position * 4) * V;
}

function radiusOf(node: i32, lambda: v128): v128 {
  return mul(lambda, v128.load32_splat(records + node * RECORD, WEIGHT));
}

/** What the children passed up, plus the squares of the node's own variables. */
function gatherSquares(w: i32, node: i32): v128 {
  let sum = v128.load(work + node * V);
  for (let i = field(node, OWN), end = field(node, END); i < end; i++) {
    const x = v128.load(variableAt(w, i));
    sum = add(sum, mul(x, x));
  }
  return sum;
}

/** Multiplies each variable by the factors of all the nodes above it. */
function scaleDownward(w: i32): void {
  v128.store(work + nodes * V, f32x4.splat(1));
  for (let node = nodes; node-- > 0; ) {
    const factor = mul(v128.load(work + node * V), v128.load(work + field(node, PARENT) * V));
    v128.store(work + node * V, factor);
    for (let i = field(node, OWN), end = field(node, END); i < end; i++) {
      const at = variableAt(w, i);
      v128.store(at, add(mul(v128.load(at), factor), zero()));
    }
  }
  for (let node = 0; node < nodes; node++) v128.store(work + node * V, zero());
}

export function shrinkTreeL2(w: i32, lambda: v128): void {
  const tiny = f32x4.splat(1e-30);
  for (let node = 0; node < nodes; node++) {
    const norm = f32x4.sqrt(inline.always(gatherSquares(w, node)));
    const left = larger(sub(norm, radiusOf(node, lambda)), zero());
    addTo(work + field(node, PARENT) * V, mul(left, left));
    v128.store(work + node * V, f32x4.div(left, larger(norm, tiny)));
  }
  scaleDownward(w);
}

export function shrinkTreeL0(w: i32, lambda: v128): void {
  const one = f32x4.splat(1);
  for (let node = 0; node < nodes; node++) {
    const gain = sub(inline.always(gatherSquares(w, node)), radiusOf(node, add(lambda, lambda)));
    addTo(work + field(node, PARENT) * V, larger(gain, zero()));
    v128.store(work + node * V, v128.and(f32x4.gt(gain, zero()), one));
  }
  scaleDownward(w);
}

/** The level that cuts `radius` off the sum of magnitudes. Newton's method climbs to it in a few steps. */
function clipLevel(w: i32, first: i32, end: i32, radius: v128): v128 {
  const one = f32x4.splat(1);
  let level = zero();
  let rising = true;
  while (rising) {
    let sum = zero();
    let count = zero();
    let top = zero();
    for (let i = first; i < end; i++) {
      const magnitude = f32x4.abs(v128.load(variableAt(w, i)));
      const above = f32x4.gt(magnitude, level);
      sum = add(sum, v128.and(above, magnitude));
      count = i32x4.sub(count, above);
      top = larger(top, magnitude);
    }
    const step = f32x4.div(sub(sum, radius), larger(f32x4.convert_i32x4_s(count), one));
    const next = larger(step, sub(top, radius));
    rising = end - first > 1 && v128.any_true(f32x4.gt(next, level));
    level = larger(level, next);
  }
  return level;
}

export function shrinkTreeLinf(w: i32, lambda: v128): void {
  for (let node = 0; node < nodes; node++) {
    const first = field(node, FIRST);
    const end = field(node, END);
    const level = inline.always(clipLevel(w, first, end, radiusOf(node, lambda)));
    for (let i = first; i < end; i++) {
      const at = variableAt(w, i);
      v128.store(at, add(smaller(larger(v128.load(at), f32x4.neg(level)), level), zero()));
    }
  }
}

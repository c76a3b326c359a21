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

function field(record: i32, offset: i32): i32 {
  return load<i32>(record + offset);
}

function variableAt(w: i32, position: i32): i32 {
  return w + load<i32>(order + position * 4) * V;
}

function radiusOf(record: i32, lambda: v128): v128 {
  return mul(lambda, v128.load32_splat(record, WEIGHT));
}

/** Adds the squares of the node's own variables to what its children passed up. */
function gatherSquares(w: i32, record: i32, passedUp: v128): v128 {
  let sum = passedUp;
  for (let i = field(record, OWN), end = field(record, END); i < end; i++) {
    const x = v128.load(variableAt(w, i));
    sum = add(sum, mul(x, x));
  }
  return sum;
}

/** Multiplies each variable by the factors of all the nodes above it. */
function scaleDownward(w: i32): void {
  const factors = work;
  v128.store(factors + nodes * V, f32x4.splat(1));
  for (
    let at = factors + (nodes - 1) * V, record = records + (nodes - 1) * RECORD;
    at >= factors;
    at -= V, record -= RECORD
  ) {
    const factor = mul(v128.load(at), v128.load(factors + field(record, PARENT) * V));
    v128.store(at, factor);
    for (let i = field(record, OWN), end = field(record, END); i < end; i++) {
      const variable = variableAt(w, i);
      v128.store(variable, add(mul(v128.load(variable), factor), zero()));
    }
  }
  memory.fill(factors, 0, nodes * V);
}

export function shrinkTreeL2(w: i32, lambda: v128): void {
  const tiny = f32x4.splat(1e-30);
  const sums = work;
  for (let at = sums, end = sums + nodes * V, record = records; at < end; at += V, record += RECORD) {
    const norm = f32x4.sqrt(inline.always(gatherSquares(w, record, v128.load(at))));
    const left = larger(sub(norm, radiusOf(record, lambda)), zero());
    addTo(sums + field(record, PARENT) * V, mul(left, left));
    v128.store(at, f32x4.div(left, larger(norm, tiny)));
  }
  scaleDownward(w);
}

export function shrinkTreeL0(w: i32, lambda: v128): void {
  const one = f32x4.splat(1);
  const price = add(lambda, lambda);
  const sums = work;
  for (let at = sums, end = sums + nodes * V, record = records; at < end; at += V, record += RECORD) {
    const gain = sub(inline.always(gatherSquares(w, record, v128.load(at))), radiusOf(record, price));
    addTo(sums + field(record, PARENT) * V, larger(gain, zero()));
    v128.store(at, v128.and(f32x4.gt(gain, zero()), one));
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
  for (let record = records; record < records + nodes * RECORD; record += RECORD) {
    const first = field(record, FIRST);
    const end = field(record, END);
    const level = inline.always(clipLevel(w, first, end, radiusOf(record, lambda)));
    for (let i = first; i < end; i++) {
      const at = variableAt(w, i);
      v128.store(at, add(smaller(larger(v128.load(at), f32x4.neg(level)), level), zero()));
    }
  }
}

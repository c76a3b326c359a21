/** The arrays of one tree. A node is known by its offset in an array of float64, and END is the parent of the roots. */
export let END = 0;
export let VALUES = 0;
export let WEIGHTS = 0;
/** It is zero between calls. */
export let WORK = 0;
/** These hold one word a node. */
export let PARENTS = 0;
export let LIVE = 0;
export let HEAP_OF = 0;
export let ITEMS = 0;

export const ITEM = 24;

/** Returns the bytes of memory that are needed. */
export function layOut(nodes: i32): i32 {
  const length = 8 * (nodes + 2);
  END = 8 * nodes;
  VALUES = (<i32>__heap_base + 64) & -64;
  WEIGHTS = VALUES + length;
  WORK = WEIGHTS + length;
  PARENTS = WORK + length;
  LIVE = PARENTS + length / 2;
  HEAP_OF = LIVE + length / 2;
  ITEMS = (HEAP_OF + length / 2 + 7) & -8;
  return ITEMS + ITEM * nodes;
}

/** One instruction on x86, where `max` takes several and a branch. */
export function greater(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function lesser(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}

import { END, greater, HEAP_OF, ITEM, ITEMS, LIVE, lesser, PARENTS, VALUES, WEIGHTS, WORK } from "./tree";

/** An item of a pairing heap starts with its magnitude. It stands for COUNT equal ones, and 0 is the empty heap. */
const COUNT = 8;
const CHILD = 16;
const SIBLING = 20;

function link(a: i32, b: i32): i32 {
  const top = b ^ ((a ^ b) & -(<i32>(load<f64>(a) >= load<f64>(b))));
  const other = a + b - top;
  store<i32>(other, load<i32>(top, CHILD), SIBLING);
  store<i32>(top, other, CHILD);
  return top;
}

function pop(heap: i32): i32 {
  let pairs = 0;
  let first = load<i32>(heap, CHILD);
  while (first && load<i32>(first, SIBLING)) {
    const second = load<i32>(first, SIBLING);
    const next = load<i32>(second, SIBLING);
    const pair = inline.always(link(first, second));
    store<i32>(pair, pairs, SIBLING);
    pairs = pair;
    first = next;
  }
  while (pairs) {
    const next = load<i32>(pairs, SIBLING);
    first = first ? inline.always(link(first, pairs)) : pairs;
    pairs = next;
  }
  return first;
}

/** Zeroes the groups that vanish, lists the others, and returns the end of the list. */
function listLive(lambda: f64): i32 {
  const values = VALUES;
  const work = WORK;
  const parents = PARENTS;
  const weights = WEIGHTS;
  const end = END;
  for (let node = end - 8; node >= 0; node -= 8) {
    const sum = load<f64>(work + node) + abs(load<f64>(values + node));
    const left = greater(sum - lambda * load<f64>(weights + node), 0);
    const above = work + load<i32>(parents + (node >> 1));
    store<f64>(above, load<f64>(above) + left);
    store<f64>(work + node, left);
  }
  store<f64>(work + end, 1);
  let last = LIVE;
  for (let node = 0; node < end; node += 8) {
    const above = load<i64>(work + load<i32>(parents + (node >> 1)));
    const lives = <i32>(load<i64>(work + node) > 0) & <i32>(above > 0);
    store<i64>(work + node, <i64>lives);
    store<i64>(values + node, load<i64>(values + node) & -(<i64>lives));
    store<i32>(last, node);
    last += 4 * lives;
  }
  return last;
}

function clipUpward(last: i32, lambda: f64): void {
  const heapOf = HEAP_OF;
  for (let at = last - 4, item = ITEMS; at >= LIVE; at -= 4, item += ITEM) {
    const node = load<i32>(at);
    const radius = lambda * load<f64>(WEIGHTS + node);
    let heap = load<i32>(heapOf + (node >> 1));
    store<i32>(heapOf + (node >> 1), 0);
    store<f64>(item, abs(load<f64>(VALUES + node)));
    store<f64>(item, 1, COUNT);
    store<i64>(item, 0, CHILD);
    let top = item;
    let level = load<f64>(item) - radius;
    if (heap) {
      top = heap = inline.always(link(heap, item));
      let excess = -radius;
      let count: f64 = 0;
      do {
        excess += load<f64>(heap) * load<f64>(heap, COUNT);
        count += load<f64>(heap, COUNT);
        heap = inline.always(pop(heap));
      } while (heap && load<f64>(heap) * count >= excess);
      level = excess / count;
      store<f64>(top, count, COUNT);
      store<i32>(top, heap, CHILD);
      // With no heap left, this writes to unused memory below the arrays.
      store<i32>(heap, 0, SIBLING);
    }
    level = greater(level, 0);
    store<f64>(top, level);
    store<f64>(WORK + node, radius > 0 ? level : Infinity);
    const above = heapOf + (load<i32>(PARENTS + (node >> 1)) >> 1);
    store<i32>(above, load<i32>(above) ? inline.always(link(load<i32>(above), top)) : top);
  }
  store<i32>(heapOf + (END >> 1), 0);
}

export function shrinkLinf(lambda: f64): void {
  const last = listLive(lambda);
  clipUpward(last, lambda);
  const work = WORK;
  store<f64>(work + END, Infinity);
  for (let at = LIVE; at < last; at += 4) {
    const node = load<i32>(at);
    const level = lesser(load<f64>(work + node), load<f64>(work + load<i32>(PARENTS + (node >> 1))));
    const value = load<f64>(VALUES + node);
    store<f64>(work + node, level);
    store<f64>(VALUES + node, copysign(lesser(abs(value), level), value) + 0);
  }
  memory.fill(work, 0, END + 8);
}

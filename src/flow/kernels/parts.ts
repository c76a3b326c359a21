/** Cuts a part of the network along its sides, by hiding links. */
import { get, INCOMING, LINK, NODES, OUTGOING, rangeOf, SIDES, scratch, set } from "./network";

function hideCrossing(range: i32, side: u8): void {
  const sides = SIDES;
  let end = load<i32>(range, 4);
  for (let link = end - LINK, first = load<i32>(range); link >= first; link -= LINK) {
    if (load<u8>(sides + load<i32>(link)) === side) continue;
    const hidden = load<i64>(link);
    end -= LINK;
    store<i64>(link, load<i64>(end));
    store<i64>(end, hidden);
  }
  store<i32>(range, end, 4);
}

function isolateSide(node: i32): void {
  inline.always(hideCrossing(rangeOf(node, OUTGOING), load<u8>(SIDES + node)));
  inline.always(hideCrossing(rangeOf(node, INCOMING), load<u8>(SIDES + node)));
}

export function keepSide(first: i32, end: i32): i32 {
  let kept = first;
  for (let i = first; i < end; i++) {
    const node = get(NODES, i);
    if (load<u8>(SIDES + node) === 0) continue;
    isolateSide(node);
    set(NODES, i, get(NODES, kept));
    set(NODES, kept++, node);
  }
  return kept;
}

function findRoot(roots: i32, node: i32): i32 {
  let at = node;
  while (get(roots, at) !== at) {
    set(roots, at, get(roots, get(roots, at)));
    at = get(roots, at);
  }
  return at;
}

function joinNeighbours(roots: i32, node: i32): void {
  const range = rangeOf(node, OUTGOING);
  let root = findRoot(roots, node);
  for (let link = load<i32>(range), end = load<i32>(range, 4); link < end; link += LINK) {
    if (get(roots, load<i32>(link)) === root) continue;
    const other = findRoot(roots, load<i32>(link));
    set(roots, max(root, other), min(root, other));
    root = min(root, other);
  }
}

/** Returns the address of a list of where each connected component ends. The last is `end`. */
export function split(first: i32, end: i32): i32 {
  const roots = scratch(0);
  const cursors = scratch(1);
  const sorted = scratch(2);
  const ends = scratch(3);
  for (let i = first; i < end; i++) {
    const node = get(NODES, i);
    isolateSide(node);
    set(roots, node, node);
    set(cursors, node, 0);
  }
  for (let i = first; i < end; i++) joinNeighbours(roots, get(NODES, i));
  for (let i = first; i < end; i++) {
    const root = findRoot(roots, get(NODES, i));
    set(roots, get(NODES, i), root);
    set(cursors, root, get(cursors, root) + 1);
  }
  for (let i = first, free = first, parts = 0; i < end; i++) {
    const count = get(cursors, get(NODES, i));
    if (count === 0) continue;
    set(cursors, get(NODES, i), free);
    free += count;
    set(ends, parts++, free);
  }
  // A stable sort, so that a part's nodes stay in memory order.
  for (let i = first; i < end; i++) {
    const root = get(roots, get(NODES, i));
    set(sorted, get(cursors, root), get(NODES, i));
    set(cursors, root, get(cursors, root) + 1);
  }
  memory.copy(NODES + 4 * first, sorted + 4 * first, 4 * (end - first));
  return ends;
}

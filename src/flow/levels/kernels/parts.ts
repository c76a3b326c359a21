/** The parts that wait to be solved. Each is a connected run of NODES, in increasing order, so its variables lead. */
import {
  BUCKETS,
  CHILD,
  CLOSED,
  CURSOR,
  detach,
  END,
  LABEL,
  NODES,
  PARENT,
  PARTS,
  QUEUE,
  RECORD,
  RECORDS,
  rangeOf,
  valueAt,
} from "./forest";

/** The bytes of the stack that are in use. */
let waiting = 0;

/** Returns the address of the two bounds of the next part, or 0. */
export function takePart(): i32 {
  if (waiting === 0) return 0;
  waiting -= 8;
  return PARTS + waiting;
}

/** A node's cursor serves as its link in a union-find forest. */
function findRoot(node: i32): i32 {
  let at = node;
  for (let above = load<i32>(at, CURSOR); above !== at; above = load<i32>(at, CURSOR)) {
    const next = load<i32>(above, CURSOR);
    store<i32>(at, next, CURSOR);
    at = next;
  }
  return at;
}

/** Hides a node's arcs to the other side of the cut, and joins it to the heads of the rest. */
function joinNeighbours(node: i32): void {
  const range = rangeOf(node);
  const isClosed = load<i32>(node, LABEL) === CLOSED;
  let root = inline.always(findRoot(node));
  let end = load<i32>(range, 4);
  for (let arc = end - 4, first = load<i32>(range); arc >= first; arc -= 4) {
    const head = load<i32>(arc);
    if (load<i32>(head, CURSOR) === root) continue;
    if ((load<i32>(head, LABEL) === CLOSED) !== isClosed) {
      end -= 4;
      store<i32>(arc, load<i32>(end));
      store<i32>(end, head);
      continue;
    }
    const other = inline.always(findRoot(head));
    store<i32>(max(root, other), min(root, other), CURSOR);
    root = min(root, other);
    store<i32>(head, root, CURSOR);
  }
  store<i32>(range, end, 4);
}

/** Cuts a run of nodes between those that are closed and the rest, and puts the connected pieces on the stack. */
export function split(first: i32, end: i32): void {
  for (let at = first; at < end; at += 4) store<i32>(load<i32>(at), load<i32>(at), CURSOR);
  for (let at = first; at < end; at += 4) joinNeighbours(load<i32>(at));
  // Links point to lower nodes, so one pass in order finds every root. A root's label counts its piece.
  for (let at = first; at < end; at += 4) {
    const node = load<i32>(at);
    const root = load<i32>(load<i32>(node, CURSOR), CURSOR);
    store<i32>(node, root, CURSOR);
    store<i32>(node, 0, LABEL);
    store<i32>(root, load<i32>(root, LABEL) + 4, LABEL);
  }
  memory.copy(QUEUE, first, end - first);
  for (let at = QUEUE, last = QUEUE + end - first, free = first; at < last; at += 4) {
    const node = load<i32>(at);
    const root = load<i32>(node, CURSOR);
    if (root === node) {
      const bytes = load<i32>(node, LABEL);
      store<i32>(PARTS + waiting, free);
      store<i32>(PARTS + waiting, free + bytes, 4);
      waiting += 8 * <i32>(bytes > 4);
      store<i32>(node, free, LABEL);
      free += bytes;
    }
    store<i32>(load<i32>(root, LABEL), node);
    store<i32>(root, load<i32>(root, LABEL) + 4, LABEL);
  }
}

function keyOf(node: i32): f32 {
  return load<f32>(BUCKETS + ((node - RECORDS) >> 3));
}

function hideArcsToHigherKeys(node: i32): void {
  const range = rangeOf(node);
  const key = keyOf(node);
  let end = load<i32>(range);
  for (let arc = end, last = load<i32>(range, 4); arc < last; arc += 4) {
    const head = load<i32>(arc);
    store<i32>(arc, load<i32>(end));
    store<i32>(end, head);
    end += 4 * <i32>(keyOf(head) <= key);
  }
  store<i32>(range, end, 4);
}

/**
 * Brings every arc into view, and makes the first parts from the nodes whose value is not negative. With `hasKeys`,
 * BUCKETS holds a float32 for each node, and an arc is in view only if its head's is no higher than its tail's.
 */
export function startParts(hasKeys: bool): void {
  let end = NODES;
  for (let node = RECORDS; node < END; node += RECORD) {
    const counts = load<f64>(valueAt(node)) >= 0;
    store<i32>(rangeOf(node), load<i32>(rangeOf(node), 8), 4);
    if (hasKeys && counts) hideArcsToHigherKeys(node);
    store<i32>(node, select(0, CLOSED, counts), LABEL);
    store<i32>(node, 0, CURSOR);
    store<i32>(end, node);
    end += 4 * <i32>counts;
    if (counts || (load<i32>(node, PARENT) | load<i32>(node, CHILD)) === 0) continue;
    if (load<i32>(node, PARENT)) detach(node);
    while (load<i32>(node, CHILD)) detach(load<i32>(node, CHILD));
  }
  waiting = 0;
  split(NODES, end);
}

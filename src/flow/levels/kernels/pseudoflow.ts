/**
 * The pseudoflow algorithm with highest-label selection: Hochbaum 2008. Only a root has an excess or a deficit. A
 * tree with excess looks for an arc to a node one label lower, hangs itself there, and pushes its excess to the new
 * root. An arc on the way that cannot carry it all leaves the forest.
 */
import {
  attach,
  BUCKETS,
  CHILD,
  CLOSED,
  CURSOR,
  detach,
  LABEL,
  NEXT,
  PARENT,
  QUEUE,
  rangeOf,
} from "./forest";

/** A bucket is the first root with excess that has its label, and then how many nodes have that label. */
const COUNT = 4;

let tolerance: f64 = 0;
let highest = 0;
/** The buckets up to this label are in use. */
let top = 0;
let deficits = 0;
/** How many nodes can reach no deficit. */
let closed = 0;
/** The nodes that have risen, and the arcs that excess has crossed. */
export let work: i64 = 0;

function bucket(label: i32): i32 {
  return BUCKETS + (label << 3);
}

function activate(root: i32): void {
  const label = load<i32>(root, LABEL);
  store<i32>(root, load<i32>(bucket(label)), NEXT);
  store<i32>(bucket(label), root);
  highest = max(highest, label);
}

/** Lists a part's nodes in the queue, each after its parent, and returns the end of the list. */
function listDownward(first: i32, end: i32, isReversed: bool): i32 {
  let tail = QUEUE;
  for (let at = first; at < end; at += 4) {
    const node = load<i32>(isReversed ? end - 4 - (at - first) : at);
    store<i32>(tail, node);
    tail += 4 * <i32>(load<i32>(node, PARENT) === 0);
  }
  for (let head = QUEUE; head < tail; head += 4) {
    for (let child = load<i32>(load<i32>(head), CHILD); child; child = load<i32>(child, NEXT), tail += 4)
      store<i32>(tail, child);
  }
  return tail;
}

/** Each node of the part holds its own excess. This sends them up the old trees, as far as the arcs' directions allow. */
export function startFlow(first: i32, end: i32, rounding: f64, isReversed: bool): void {
  const tail = listDownward(first, end, isReversed);
  for (let at = tail - 4; at >= QUEUE; at -= 4) {
    const node = load<i32>(at);
    const parent = load<i32>(node, PARENT);
    if (parent === 0) continue;
    const excess = load<f64>(node);
    const flow = excess * <f64>(((parent - node) >> 31) | 1);
    if (flow > 0) {
      store<f64>(parent, load<f64>(parent) + excess);
      store<f64>(node, flow);
    } else inline.always(detach(node));
  }
  tolerance = rounding;
  highest = deficits = closed = 0;
  top = 1;
  work = 0;
  store<v128>(BUCKETS, i32x4.splat(0));
  let strong = 0;
  for (let at = QUEUE; at < tail; at += 4) {
    const node = load<i32>(at);
    const parent = load<i32>(node, PARENT);
    const label = parent ? load<i32>(parent, LABEL) : <i32>(load<f64>(node) > rounding);
    store<i32>(node, label, LABEL);
    store<i32>(node, load<i32>(rangeOf(node)), CURSOR);
    strong += label;
    if (parent) continue;
    if (label) inline.always(activate(node));
    deficits += <i32>(load<f64>(node) < -rounding);
  }
  store<i32>(bucket(0), ((end - first) >> 2) - strong, COUNT);
  store<i32>(bucket(1), strong, COUNT);
}

/** Turns a tree so that it hangs from `node`, and hangs that from `target`. */
function rehang(node: i32, target: i32): void {
  let flow: f64 = 0;
  for (let at = node, parent = target; at; ) {
    const above = load<i32>(at, PARENT);
    const carried = load<f64>(at);
    if (above) inline.always(detach(at));
    inline.always(attach(at, parent));
    store<f64>(at, flow);
    flow = carried;
    parent = at;
    at = above;
  }
}

function pushUp(from: i32, excess: f64): void {
  let node = from;
  let amount = excess;
  let steps = 0;
  for (
    let parent = load<i32>(node, PARENT);
    parent && amount > 0;
    parent = load<i32>(node, PARENT), steps++
  ) {
    const flow = load<f64>(node);
    const left = flow + amount * <f64>(((parent - node) >> 31) | 1);
    store<f64>(node, abs(left));
    if (left < 0) {
      inline.always(detach(node));
      if (-left > tolerance) inline.always(activate(node));
      amount = flow;
    }
    node = parent;
  }
  work += steps;
  const before = load<f64>(node);
  const after = before + amount;
  store<f64>(node, after);
  deficits -= <i32>(before < -tolerance) & <i32>(after >= -tolerance);
  if (before <= tolerance && after > tolerance) inline.always(activate(node));
}

/** The head of one of a node's arcs that has the wanted label, or 0. */
function findMerger(node: i32, wanted: i32): i32 {
  const end = load<i32>(rangeOf(node), 4);
  for (let arc = load<i32>(node, CURSOR); arc < end; arc += 4) {
    if (load<i32>(load<i32>(arc), LABEL) !== wanted) continue;
    store<i32>(node, arc, CURSOR);
    return load<i32>(arc);
  }
  store<i32>(node, end, CURSOR);
  return 0;
}

/** Searches the nodes of a tree that have its root's label. Each that has nothing to offer below it rises by one. */
function search(root: i32, label: i32): void {
  let risen = 0;
  let node = root;
  let target = 0;
  while (node) {
    target = inline.always(findMerger(node, label - 1));
    if (target) break;
    let next = load<i32>(node, CHILD);
    while (node) {
      while (next && load<i32>(next, LABEL) !== label) next = load<i32>(next, NEXT);
      if (next) break;
      store<i32>(node, label + 1, LABEL);
      store<i32>(node, load<i32>(rangeOf(node)), CURSOR);
      risen++;
      next = load<i32>(node, NEXT);
      node = load<i32>(node, PARENT);
    }
    if (node) node = next;
  }
  work += risen;
  const here = bucket(label);
  if (label === top) store<i64>(bucket(++top), 0);
  store<i32>(here, load<i32>(here, COUNT) - risen, COUNT);
  store<i32>(here + 8, load<i32>(here + 8, COUNT) + risen, COUNT);
  if (target) {
    const excess = load<f64>(root);
    rehang(node, target);
    pushUp(root, excess);
  } else inline.always(activate(root));
}

function closeNode(node: i32, tail: i32): i32 {
  const label = load<i32>(node, LABEL);
  if (label === CLOSED) return tail;
  store<i32>(bucket(label), load<i32>(bucket(label), COUNT) - 1, COUNT);
  store<i32>(node, CLOSED, LABEL);
  store<i32>(tail, node);
  return tail + 4;
}

/** No node has the label below a root's, so all that the root can reach is cut off from the deficits. */
function closeFrom(root: i32): void {
  let tail = closeNode(root, QUEUE);
  for (let head = QUEUE; head < tail; head += 4) {
    const node = load<i32>(head);
    const parent = load<i32>(node, PARENT);
    if (parent) tail = inline.always(closeNode(parent, tail));
    for (let child = load<i32>(node, CHILD); child; child = load<i32>(child, NEXT))
      tail = inline.always(closeNode(child, tail));
    for (let arc = load<i32>(rangeOf(node)), end = load<i32>(rangeOf(node), 4); arc < end; arc += 4)
      tail = inline.always(closeNode(load<i32>(arc), tail));
  }
  closed += (tail - QUEUE) >> 2;
}

/** Works on at most this many roots, and returns whether the flow is then a maximum one. */
export function moveExcess(roots: i32): bool {
  for (let left = roots; left > 0; left--) {
    while (highest >= 0 && load<i32>(bucket(highest)) === 0) highest--;
    if (highest < 0 || deficits === 0) return true;
    const root = load<i32>(bucket(highest));
    store<i32>(bucket(highest), load<i32>(root, NEXT));
    if (load<i32>(root, LABEL) === CLOSED) continue;
    if (highest > 0 && load<i32>(bucket(highest - 1), COUNT) === 0) closeFrom(root);
    else search(root, highest);
  }
  return false;
}

/** Whether the flow has found a cut with excess on one side and a deficit on the other. */
export function hasCut(): bool {
  return closed > 0 && deficits > 0;
}

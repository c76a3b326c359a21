/**
 * Push-relabel with highest-label selection and the global and gap heuristics: Cherkassky and Goldberg 1997.
 * A label is a lower bound on the number of arcs to a deficit. Excess that can reach none stays where it is,
 * since the minimum cut does not depend on sending it back.
 *
 * Each global relabelling also turns the problem round, so that deficits are pulled toward excess. Many small
 * deficits then merge as excesses do, and both sides of the cut settle early: a node leaves the problem as
 * soon as it cannot reach a deficit, or cannot be reached from an excess.
 */
import {
  addTo,
  excessAt,
  get,
  INCOMING,
  LINK,
  NODES,
  OUTGOING,
  rangeOf,
  SIDES,
  scratch,
  set,
} from "./network";

const NONE = -1;
/** The labels of a node that the search has not found, and of one that takes no more flow. */
const UNSEEN = 0x7fffffff;
const CUT_OFF = 0x3fffffff;
/**
 * A node that rises this much waits for the next global relabelling. Its excess is usually trapped in a
 * small pocket, where it would take all the attention of the highest-label rule.
 */
const MOST_RISE = 4;

/** By node. */
let LABELS = 0;
let CEILINGS = 0;
let NEXT_ACTIVE = 0;
/** By label: how many nodes have it, and the first of its list of nodes with excess. */
let COUNTS = 0;
let FIRST_ACTIVE = 0;
/** The nodes in question, and those of them that the search has found. */
let OPEN = 0;
let QUEUE = 0;

/** The links that take any amount in the present direction, and those that only give back their flow. */
let ahead = OUTGOING;
let behind = INCOMING;
let tolerance: f64 = 0;

/** The global heuristic: a search back from the deficits. Returns how many nodes it put in the queue. */
function relabelAll(count: i32): i32 {
  const labels = LABELS;
  const full = QUEUE + 4 * count;
  let tail = QUEUE;
  for (let i = 0; i < count; i++) {
    const node = get(OPEN, i);
    const lacks = load<f64>(excessAt(node)) < -tolerance;
    set(labels, node, select(0, UNSEEN, lacks));
    store<i32>(tail, node);
    tail += 4 * <i32>lacks;
  }
  for (let head = QUEUE, next = 1; head < tail && tail < full; next++) {
    const last = tail;
    tail = followFlows(head, last, next);
    for (; head < last; head += 4) {
      const entering = rangeOf(load<i32>(head), behind);
      for (let link = load<i32>(entering), end = load<i32>(entering, 4); link < end; link += LINK) {
        tail = inline.always(visit(labels, load<i32>(link), next, tail));
      }
    }
  }
  return (tail - QUEUE) >> 2;
}

/**
 * Visits the nodes that can give flow back to the queue's last level, and returns its new tail. Few arcs carry
 * flow, so those are first listed in NEXT_ACTIVE, which is free now and ends at COUNTS.
 */
function followFlows(first: i32, last: i32, next: i32): i32 {
  const full = COUNTS;
  let tail = last;
  let listed = NEXT_ACTIVE;
  for (let head = first; head < last; head += 4) {
    const leaving = rangeOf(load<i32>(head), ahead);
    for (let link = load<i32>(leaving), end = load<i32>(leaving, 4); link < end; link += LINK) {
      store<i32>(listed, load<i32>(link));
      listed += 4 * <i32>(load<i64>(load<i32>(link, 4)) > 0);
      if (listed < full) continue;
      tail = inline.always(visitListed(listed, next, tail));
      listed = NEXT_ACTIVE;
    }
  }
  return inline.always(visitListed(listed, next, tail));
}

function visitListed(end: i32, next: i32, tail: i32): i32 {
  const labels = LABELS;
  for (let at = NEXT_ACTIVE; at < end; at += 4)
    tail = inline.always(visit(labels, load<i32>(at), next, tail));
  return tail;
}

/** It has no branch, as none could be predicted. */
function visit(labels: i32, node: i32, next: i32, tail: i32): i32 {
  const label = get(labels, node);
  const isNew = label >> 30;
  set(labels, node, label + ((next - label) & -isNew));
  store<i32>(tail, node);
  return tail + 4 * isNew;
}

function activate(node: i32, label: i32): void {
  set(NEXT_ACTIVE, node, get(FIRST_ACTIVE, label));
  set(FIRST_ACTIVE, label, node);
}

/** Returns the highest label of a node with excess. */
function fillBuckets(reached: i32): i32 {
  if (reached === 0) return NONE;
  for (let label = get(LABELS, get(QUEUE, reached - 1)) + MOST_RISE; label >= 0; label--) {
    set(COUNTS, label, 0);
    set(FIRST_ACTIVE, label, NONE);
  }
  let highest = NONE;
  for (let i = 0; i < reached; i++) {
    const node = get(QUEUE, i);
    const label = get(LABELS, node);
    set(COUNTS, label, get(COUNTS, label) + 1);
    set(CEILINGS, node, label + MOST_RISE);
    if (load<f64>(excessAt(node)) > tolerance) {
      activate(node, label);
      highest = label;
    }
  }
  return highest;
}

function receive(node: i32, label: i32, amount: f64): void {
  const before = load<f64>(excessAt(node));
  store<f64>(excessAt(node), before + amount);
  if (before <= tolerance && before + amount > tolerance) activate(node, label);
}

/** Pushes a node's excess one label down. If some is left, returns the lowest label that it could go to. */
function push(node: i32, label: i32): i32 {
  const labels = LABELS;
  const entering = rangeOf(node, behind);
  const leaving = rangeOf(node, ahead);
  let left = load<f64>(excessAt(node));
  let lowest = CUT_OFF;
  store<f64>(excessAt(node), 0);
  for (let link = load<i32>(entering), end = load<i32>(entering, 4); link < end; link += LINK) {
    const flow = load<i32>(link, 4);
    const other = get(labels, load<i32>(link)) | ((<i32>(load<i64>(flow) <= 0)) << 30);
    if (other >= label) {
      lowest = min(lowest, other);
      continue;
    }
    const carried = load<f64>(flow);
    if (carried >= left) {
      store<f64>(flow, carried - left);
      inline.always(receive(load<i32>(link), other, left));
      return NONE;
    }
    store<f64>(flow, 0);
    inline.always(receive(load<i32>(link), other, carried));
    left -= carried;
  }
  // An arc could take it all, but a deficit is given only what it lacks while others may be waiting.
  let last = NONE;
  for (let link = load<i32>(leaving), end = load<i32>(leaving, 4); link < end; link += LINK) {
    const other = get(labels, load<i32>(link));
    lowest = min(lowest, other);
    if (other >= label) continue;
    last = link;
    const lacking = -load<f64>(excessAt(load<i32>(link)));
    if (other > 0 || lacking >= left) break;
    if (lacking <= 0) continue;
    addTo(load<i32>(link, 4), lacking);
    store<f64>(excessAt(load<i32>(link)), 0);
    left -= lacking;
  }
  if (last === NONE) {
    store<f64>(excessAt(node), left);
    return left > tolerance ? lowest : NONE;
  }
  addTo(load<i32>(last, 4), left);
  inline.always(receive(load<i32>(last), label - 1, left));
  return NONE;
}

function dischargeFrom(highest: i32): void {
  // The gap heuristic: nothing above an empty label can reach a deficit, so nothing may rise past it.
  let gap = CUT_OFF;
  for (let label = highest; label >= 0; ) {
    const node = get(FIRST_ACTIVE, label);
    if (node === NONE) {
      label--;
      continue;
    }
    set(FIRST_ACTIVE, label, get(NEXT_ACTIVE, node));
    const lowest = push(node, label);
    if (lowest === NONE) continue;
    set(COUNTS, label, get(COUNTS, label) - 1);
    if (get(COUNTS, label) === 0) gap = label;
    if (lowest >= min(gap, get(CEILINGS, node))) {
      set(LABELS, node, CUT_OFF);
    } else {
      label = lowest + 1;
      set(LABELS, node, label);
      set(COUNTS, label, get(COUNTS, label) + 1);
      activate(node, label);
    }
  }
}

function negate(node: i32): void {
  store<f64>(excessAt(node), -load<f64>(excessAt(node)));
}

/** Gives their side to the nodes that the search missed, or to all at the end. The others stay open. */
function settle(count: i32, pulling: i32, isLast: bool): void {
  for (let i = 0, left = 0; i < count; i++) {
    const node = get(OPEN, i);
    const missed = get(LABELS, node) === UNSEEN;
    if (missed || isLast) {
      store<u8>(SIDES + node, missed ? pulling : 1 - pulling);
      set(LABELS, node, CUT_OFF);
      if (pulling) negate(node);
    } else {
      set(OPEN, left++, node);
    }
  }
}

export function solve(first: i32, end: i32, rounding: f64): i32 {
  LABELS = scratch(0);
  CEILINGS = scratch(1);
  NEXT_ACTIVE = scratch(2);
  COUNTS = scratch(3);
  FIRST_ACTIVE = scratch(4);
  OPEN = scratch(5);
  QUEUE = scratch(6);
  tolerance = rounding;
  memory.copy(OPEN, NODES + 4 * first, 4 * (end - first));
  let short = 0;
  for (let count = end - first, pulling = 0; count > 0; pulling ^= 1) {
    ahead = pulling ? INCOMING : OUTGOING;
    behind = pulling ? OUTGOING : INCOMING;
    const reached = relabelAll(count);
    const highest = fillBuckets(reached);
    const left = highest === NONE ? 0 : reached;
    settle(count, pulling, left === 0);
    short += pulling ? count - reached : reached - left;
    dischargeFrom(highest);
    count = left;
    for (let i = 0; i < count; i++) negate(get(OPEN, i));
  }
  return short;
}

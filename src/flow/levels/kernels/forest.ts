/**
 * The nodes, their arcs, and the forest that holds all the flow. A node is known by the address of its record, and
 * 0 is no node. Every arc runs from a lower address to a higher one.
 */

/** A record starts with a float64: a root's excess, or the flow on another node's arc to its parent. */
export const PARENT = 8;
export const CHILD = 12;
/** The next sibling, or for a root the next in its bucket. */
export const NEXT = 16;
export const PREVIOUS = 20;
export const LABEL = 24;
/** Where the search of a node's arcs goes on. */
export const CURSOR = 28;
export const RECORD = 32;

/** The label of a node that can reach no deficit. */
export const CLOSED = 0x7fffffff;

/** Each of these is the address of an array. The records of the variables end at GROUPS, and the others at END. */
export let RECORDS = 0;
export let GROUPS = 0;
export let END = 0;
/** By node, a float64: a variable's magnitude, or what a group can take. */
export let VALUES = 0;
/** By variable, a float64: the most that its groups can take from it. */
export let LIMITS = 0;
/** By node, the addresses of its first arc and of the end of those in view. An arc is its head. */
let RANGES = 0;
export let ARCS = 0;
/** The nodes, so ordered that every part is one run, and scratch space of the same length. */
export let NODES = 0;
export let QUEUE = 0;
/** Scratch space of 8 bytes a node, of which little is ever touched. */
export let BUCKETS = 0;
export let PARTS = 0;

/** Returns the bytes of memory that are needed. */
export function layOut(variables: i32, groups: i32, arcs: i32): i32 {
  const nodes = variables + groups;
  RECORDS = (<i32>__heap_base + 64) & -64;
  GROUPS = RECORDS + RECORD * variables;
  END = GROUPS + RECORD * groups;
  VALUES = END;
  LIMITS = VALUES + 8 * nodes;
  RANGES = LIMITS + 8 * variables;
  ARCS = RANGES + 8 * (nodes + 1);
  NODES = ARCS + 4 * arcs;
  QUEUE = NODES + 4 * nodes;
  BUCKETS = QUEUE + 4 * (nodes + 1);
  PARTS = BUCKETS + 8 * (nodes + 3);
  return PARTS + 4 * (nodes + 2);
}

function entry(array: i32, node: i32): i32 {
  return array + ((node - RECORDS) >> 2);
}

export function valueAt(node: i32): i32 {
  return entry(VALUES, node);
}

export function limitOf(node: i32): f64 {
  return load<f64>(entry(LIMITS, node));
}

export function rangeOf(node: i32): i32 {
  return entry(RANGES, node);
}

/** Takes the number of each node's arcs from NODES, and leaves there the index of its first arc. */
export function placeArcs(): void {
  let free = 0;
  for (let node = RECORDS, at = NODES; node < END; node += RECORD, at += 4) {
    const count = load<i32>(at);
    store<i32>(rangeOf(node), ARCS + 4 * free);
    store<i32>(at, free);
    free += count;
  }
  store<i32>(rangeOf(END), ARCS + 4 * free);
}

export function clearFlow(): void {
  memory.fill(RECORDS, 0, END - RECORDS);
}

export function attach(node: i32, parent: i32): void {
  const sibling = load<i32>(parent, CHILD);
  store<i32>(node, parent, PARENT);
  store<i32>(node, sibling, NEXT);
  store<i32>(node, 0, PREVIOUS);
  // With no sibling, this writes to unused memory below the records.
  store<i32>(sibling, node, PREVIOUS);
  store<i32>(parent, node, CHILD);
}

export function detach(node: i32): void {
  const next = load<i32>(node, NEXT);
  const previous = load<i32>(node, PREVIOUS);
  store<i32>(select(previous + NEXT, load<i32>(node, PARENT) + CHILD, previous), next);
  store<i32>(next, previous, PREVIOUS);
  store<i32>(node, 0, PARENT);
}

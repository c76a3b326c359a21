/** The arrays of one network. Each capitalised name is an address. */

/** By arc, float64. */
export let FLOW = 0;
/** By node: a float64, a byte, and the order of the nodes as words. */
export let EXCESS = 0;
export let SIDES = 0;
export let NODES = 0;
/**
 * By node, the addresses of its first outgoing link and of the end of those in view, and the same for its
 * incoming links. A link is the node at the other end of an arc, and the address of the arc's flow.
 */
export let RANGES = 0;
let LINKS = 0;
/** Scratch arrays of one word a node, and a few spare. */
let SCRATCH = 0;
const SCRATCH_ARRAYS = 7;

export const OUTGOING = 0;
export const INCOMING = 8;
export const LINK = 8;

let nodeCount = 0;
let scratchBytes = 0;

export function get(array: i32, index: i32): i32 {
  return load<i32>(array + (index << 2));
}

export function set(array: i32, index: i32, value: i32): void {
  store<i32>(array + (index << 2), value);
}

export function scratch(which: i32): i32 {
  return SCRATCH + which * scratchBytes;
}

export function excessAt(node: i32): i32 {
  return EXCESS + (node << 3);
}

export function rangeOf(node: i32, direction: i32): i32 {
  return RANGES + (node << 4) + direction;
}

export function addTo(address: i32, amount: f64): void {
  store<f64>(address, load<f64>(address) + amount);
}

/** Returns the bytes of memory that are needed. */
export function layOut(nodes: i32, arcs: i32): i32 {
  nodeCount = nodes;
  scratchBytes = 4 * (nodes + 16);
  RANGES = (<i32>__heap_base + 63) & -64;
  FLOW = RANGES + 16 * (nodes + 1);
  EXCESS = FLOW + 8 * arcs;
  LINKS = EXCESS + 8 * nodes;
  NODES = LINKS + 2 * LINK * arcs;
  SCRATCH = NODES + 4 * nodes;
  SIDES = SCRATCH + SCRATCH_ARRAYS * scratchBytes;
  return SIDES + nodes;
}

function appendLink(range: i32, other: i32, flow: i32): void {
  const link = load<i32>(range, 4);
  store<i32>(link, other);
  store<i32>(link, flow, 4);
  store<i32>(range, link + LINK, 4);
}

/** Builds the links, from the tail and head of each arc, which the caller has put in place of its flow. */
export function connect(): void {
  for (let arc = FLOW; arc < EXCESS; arc += 8) {
    const leaving = rangeOf(load<i32>(arc), OUTGOING);
    const entering = rangeOf(load<i32>(arc, 4), INCOMING);
    store<i32>(leaving, load<i32>(leaving) + LINK);
    store<i32>(entering, load<i32>(entering) + LINK);
  }
  for (let range = RANGES, free = LINKS; range <= rangeOf(nodeCount, OUTGOING); range += 8) {
    const bytes = load<i32>(range);
    store<i32>(range, free);
    store<i32>(range, free, 4);
    free += bytes;
  }
  for (let arc = FLOW; arc < EXCESS; arc += 8) {
    appendLink(rangeOf(load<i32>(arc), OUTGOING), load<i32>(arc, 4), arc);
    appendLink(rangeOf(load<i32>(arc, 4), INCOMING), load<i32>(arc), arc);
    store<f64>(arc, 0);
  }
}

export function rejoin(): void {
  for (let range = RANGES; range < rangeOf(nodeCount, OUTGOING); range += 8)
    store<i32>(range, load<i32>(range, 8), 4);
  for (let node = 0; node < nodeCount; node++) set(NODES, node, node);
}

export function sumFlows(): void {
  memory.fill(EXCESS, 0, 8 * nodeCount);
  for (let node = 0; node < nodeCount; node++) {
    const range = rangeOf(node, OUTGOING);
    let sent: f64 = 0;
    for (let link = load<i32>(range), end = load<i32>(range, 8); link < end; link += LINK) {
      const amount = load<f64>(load<i32>(link, 4));
      addTo(excessAt(load<i32>(link)), amount);
      sent += amount;
    }
    addTo(excessAt(node), -sent);
  }
}

/** Lists of lists in flat arrays, and the graph routines that several structures share. */

/** List i is `items[starts[i]..starts[i + 1])`. */
export interface Lists {
  readonly starts: Int32Array;
  readonly items: Int32Array;
}

/** For each key from 0 to count − 1, the positions at which it occurs, in order. */
export function positionsByKey(keys: ArrayLike<number>, count: number): Lists {
  const starts = new Int32Array(count + 1);
  for (let i = 0; i < keys.length; i++) starts[keys[i] + 1]++;
  for (let key = 0; key < count; key++) starts[key + 1] += starts[key];
  const next = starts.slice();
  const items = new Int32Array(keys.length);
  for (let i = 0; i < keys.length; i++) items[next[keys[i]]++] = i;
  return { starts, items };
}

/** For each item, the number of its list plus `offset`. */
export function ownersOfItems({ starts, items }: Lists, offset = 0): Int32Array {
  const owners = new Int32Array(items.length);
  for (let list = 0; list + 1 < starts.length; list++) {
    for (let at = starts[list]; at < starts[list + 1]; at++) owners[at] = list + offset;
  }
  return owners;
}

export function listAt({ starts, items }: Lists, list: number): Int32Array {
  return items.subarray(starts[list], starts[list + 1]);
}

export function packLists(lists: readonly ArrayLike<number>[]): Lists {
  const starts = new Int32Array(lists.length + 1);
  for (const [i, list] of lists.entries()) starts[i + 1] = starts[i] + list.length;
  const items = new Int32Array(starts[lists.length]);
  for (const [i, list] of lists.entries()) items.set(list, starts[i]);
  return { starts, items };
}

export function identity(length: number): Int32Array {
  const values = new Int32Array(length);
  for (let i = 0; i < length; i++) values[i] = i;
  return values;
}

/** The root of a node in a union-find forest, whose paths it halves on the way. */
export function findRoot(parents: Int32Array, node: number): number {
  let at = node;
  while (parents[at] !== at) {
    parents[at] = parents[parents[at]];
    at = parents[at];
  }
  return at;
}

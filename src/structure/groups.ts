/** Weighted groups of variables, which may overlap, repeat or contain each other. */

import { type Lists, listAt, packLists } from "../core/adjacency.js";
import { checkInteger, weightsOrOnes } from "../core/checks.js";
import { checkOptions } from "../core/options.js";

/** The options of {@link Groups.fromLists}. */
export interface GroupsOptions {
  /** A non-negative weight for each group. The default is 1. */
  weights?: ArrayLike<number>;
  /** The number of variables. The default is the largest index plus 1. */
  size?: number;
}

export const MAX_INDEX = 2 ** 30;

/** Weighted sets of variables, which may overlap. */
export class Groups {
  /** The number of variables. */
  readonly size: number;
  /** The weight of each group. */
  readonly weights: Readonly<Float64Array>;
  /**
   * @internal What each group holds: variable j as j, and the whole of an earlier group h as size + h.
   * No list has an item twice.
   */
  readonly parts: Lists;

  /** @internal */
  constructor(size: number, parts: Lists, weights: Float64Array) {
    this.size = size;
    this.parts = parts;
    this.weights = weights;
  }

  /** Builds groups from the 0-based indices of their variables. An index that a group repeats counts once. */
  static fromLists(lists: readonly ArrayLike<number>[], options: GroupsOptions = {}): Groups {
    checkOptions("Groups.fromLists", options, ["weights", "size"]);
    const { weights, size } = options;
    const limit = size === undefined ? MAX_INDEX : checkInteger("size", size, 0, MAX_INDEX);
    let count = size ?? 0;
    const distinct = lists.map((list, group) => {
      const members = [...new Set(Array.from(list))];
      for (const j of members) {
        if (!(Number.isInteger(j) && j >= 0 && j < limit))
          checkInteger(`A variable of group ${group}`, j, 0, limit - 1);
        count = Math.max(count, j + 1);
      }
      return members;
    });
    return new Groups(count, packLists(distinct), weightsOrOnes("weights", weights, lists.length));
  }

  /** The number of groups. */
  get count(): number {
    return this.weights.length;
  }

  /** The same groups, with each weight multiplied by √size, so that large groups are not favoured. */
  weightedBySize(): Groups {
    return new Groups(
      this.size,
      this.parts,
      this.weights.map((weight, group) => weight * Math.sqrt(membersOf(this, group).length)),
    );
  }

  /** The variables of one group, in increasing order. */
  members(group: number): Int32Array {
    return membersOf(this, checkInteger("group", group, 0, this.count - 1));
  }
}

/** @internal */
export function membersOf({ size, parts }: Groups, group: number): Int32Array {
  const seen = new Set(listAt(parts, group));
  for (const item of seen) if (item >= size) for (const inner of listAt(parts, item - size)) seen.add(inner);
  return Int32Array.from(seen)
    .filter((item) => item < size)
    .sort();
}

/** @internal */
export function isNested({ size, parts }: Groups): boolean {
  return parts.items.some((item) => item >= size);
}

/** The same groups, each as a plain list of its variables. */
export function plainLists(groups: Groups): Lists {
  return isNested(groups)
    ? packLists(Array.from(groups.weights, (_, group) => membersOf(groups, group)))
    : groups.parts;
}

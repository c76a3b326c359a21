/** The penalties on a foreground, whose channels are interleaved. A square holds all the channels of its pixels. */
import { groupLinf } from "../../src/penalties/group.js";
import { l1 } from "../../src/penalties/l1.js";
import type { Penalty } from "../../src/penalties/penalty.js";
import { Groups } from "../../src/structure/groups.js";
import { overlappingSquares, SIDE } from "./overlapping-squares.js";

export const BACKGROUND_PENALTIES = ["overlap-linf", "group-linf", "l1"] as const;
export type BackgroundPenalty = (typeof BACKGROUND_PENALTIES)[number];

function disjointSquares(width: number, height: number, channels: number): Groups {
  const across = Math.ceil(width / SIDE);
  const lists = Array.from({ length: across * Math.ceil(height / SIDE) }, (): number[] => []);
  for (let i = 0; i < width * height * channels; i++) {
    const pixel = Math.floor(i / channels);
    lists[Math.floor(pixel / width / SIDE) * across + Math.floor((pixel % width) / SIDE)].push(i);
  }
  return Groups.fromLists(lists);
}

export function foregroundPenalty(
  name: BackgroundPenalty,
  width: number,
  height: number,
  channels: number,
): Penalty {
  if (name === "l1") return l1();
  if (name === "group-linf") return groupLinf(disjointSquares(width, height, channels), { l1: 1 });
  return overlappingSquares({ width, height, channels });
}

/** The schedules of the non-local denoiser for slices and for frames, whose patches span and search several. */
import type { StackPass } from "../../../src/backend/stacks.js";
import { passesOf, rowFor, type Schedule } from "../nonlocal-filter.js";
import table from "./tuned-deep-passes.json" with { type: "json" };

/**
 * Slices have thick patches. Frames alternate between a narrow search of many, for what stays or comes back, and a
 * wide search of a few, for what moves. Their later patches are one frame thick, which leaves the least ghost.
 */
export type DeepTable = Record<"t" | "z", Schedule[]>;

/** The best preset has patches closer together in depth, and in its first pass across too. */
export function deepPassesFor(isBest: boolean, axis: "t" | "z", sigmaOutOf255: number): StackPass[] {
  const passes = passesOf((table as DeepTable)[axis][rowFor(sigmaOutOf255)]);
  if (!isBest) return passes;
  return passes.map((pass, i) => ({
    ...pass,
    members: i > 0 ? 60 : pass.members + 8,
    stride: pass.size > 4 ? pass.size / 2 : pass.stride,
    step: Math.ceil((pass.thickness ?? 1) / 2),
  }));
}

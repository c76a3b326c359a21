/**
 * Non-local passes on the pool. Each pass is cut into blocks of stacks, so all threads share one tile and no
 * stack is computed twice. The blocks are added up in a fixed order.
 */
import { runLimited } from "../../core/concurrency.js";
import type { Rectangle } from "../../transforms/windows.js";
import type { Pool } from "../pool.js";
import { countStacks, type Slab, type StackPass } from "../stacks.js";
import { OUTSIDE } from "./stack-tasks.js";

/** The distances of a block's cells then stay in the second-level cache. */
const BLOCK_PIXELS = 144;
/** A block of a volume has all its slices, so smaller ones keep the threads evenly busy. */
const DEEP_BLOCK_PIXELS = 80;

type Extent = Omit<Slab, "data">;

function planBlocks(extent: Extent, pass: StackPass): Rectangle[] {
  const { size, stride, offset, radius } = pass;
  const [columns, rows] = countStacks(extent, pass).map((stacks) => {
    const parts = Math.ceil((stacks * stride) / ((extent.depth ?? 1) > 1 ? DEEP_BLOCK_PIXELS : BLOCK_PIXELS));
    const edge = (part: number): number => Math.round((part * stacks) / parts) * stride;
    return Array.from({ length: parts }, (_, i) => [
      offset + edge(i) - radius,
      edge(i + 1) - edge(i) - stride + size + 2 * radius,
    ]);
  });
  return rows.flatMap(([top, height]) => columns.map(([left, width]) => ({ left, top, width, height })));
}

/** Visits the rows that a block and a plane have in common, with where each starts in both. */
function forSharedRows(
  { width, height, depth = 1 }: Extent,
  block: Rectangle,
  visit: (inPlane: number, inBlock: number, length: number) => void,
): void {
  const left = Math.max(0, block.left);
  const length = Math.min(width, block.left + block.width) - left;
  for (let z = 0; z < depth; z++)
    for (let y = Math.max(0, block.top); y < Math.min(height, block.top + block.height); y++)
      visit(
        (z * height + y) * width + left,
        (z * block.height + y - block.top) * block.width + left - block.left,
        length,
      );
}

function cut(plane: Float32Array, extent: Extent, block: Rectangle, outside: number): Float32Array {
  const part = new Float32Array(block.width * block.height * (extent.depth ?? 1)).fill(outside);
  forSharedRows(extent, block, (from, to, length) => part.set(plane.subarray(from, from + length), to));
  return part;
}

function addPart(sum: Float32Array, extent: Extent, block: Rectangle, part: Float32Array): void {
  forSharedRows(extent, block, (to, from, length) => {
    for (let i = 0; i < length; i++) sum[to + i] += part[from + i];
  });
}

export async function filterStacksOn(
  pool: Pool,
  planes: Slab,
  passes: readonly StackPass[],
): Promise<Float32Array[]> {
  const estimates = planes.data.map((plane) => plane.slice());
  const sums = [...estimates, estimates[0]].map(({ length }) => new Float32Array(length));
  const weights = sums[estimates.length];
  for (const pass of passes) {
    const blocks = planBlocks(planes, pass);
    const finished = new Map<number, Float32Array[]>();
    let next = 0;
    for (const sum of sums) sum.fill(0);
    await runLimited(blocks.length, 3 * pool.threads, async (i) => {
      const { width, height } = blocks[i];
      const [data, known] = [planes.data, estimates].map((all) =>
        all.map((plane, c) => cut(plane, planes, blocks[i], c === 0 ? OUTSIDE : 0)),
      );
      finished.set(
        i,
        await pool.run("shrinkStacks", { width, height, depth: planes.depth, data, estimates: known }, pass),
      );
      for (; finished.has(next); finished.delete(next++))
        for (const [c, part] of (finished.get(next) ?? []).entries())
          addPart(sums[c], planes, blocks[next], part);
    });
    for (const [c, estimate] of estimates.entries()) {
      const [noisy, removed] = [planes.data[c], sums[c]];
      for (let i = 0; i < estimate.length; i++)
        if (weights[i] > 0) estimate[i] += pass.input * (noisy[i] - estimate[i]) - removed[i] / weights[i];
    }
  }
  return estimates;
}

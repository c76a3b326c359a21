/**
 * Non-local passes on the pool. Each pass is cut into blocks of stacks, so all threads share one tile and no
 * stack is computed twice. The blocks are added up in a fixed order.
 */
import { runLimited } from "../../core/concurrency.js";
import { borrow, giveBack } from "../../core/spare-arrays.js";
import type { Rectangle } from "../../transforms/windows.js";
import type { Pool } from "../pool.js";
import { countStacks, type Slab, type StackPass } from "../stacks.js";
import { pitchOf } from "./matrices.js";
import { lengthOfPlane, needsEstimates, OUTSIDE } from "./stack-tasks.js";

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
        (z * block.height + y - block.top) * pitchOf(block.width) + left - block.left,
        length,
      );
}

function cut(
  plane: Float32Array,
  extent: Extent,
  block: Rectangle,
  outside: number,
  part: Float32Array,
): void {
  const { left, top, width, height } = block;
  if (Math.min(left, top, extent.width - left - width, extent.height - top - height) < 0) part.fill(outside);
  forSharedRows(extent, block, (from, to, length) => part.set(plane.subarray(from, from + length), to));
}

function addRow(sum: Float32Array, to: number, part: Float32Array, from: number, length: number): void {
  for (let i = 0; i < length; i++) sum[to + i] += part[from + i];
}

function addPart(sum: Float32Array, extent: Extent, block: Rectangle, part: Float32Array): void {
  forSharedRows(extent, block, (to, from, length) => addRow(sum, to, part, from, length));
}

/** The estimate becomes the input, less the average of what was removed. */
function finishRow(
  estimate: Float32Array,
  noisy: Float32Array,
  removed: Float32Array,
  weights: Float32Array,
  input: number,
  first: number,
  end: number,
): void {
  for (let i = first; i < end; i++)
    if (weights[i] > 0) estimate[i] += input * (noisy[i] - estimate[i]) - removed[i] / weights[i];
}

/** Adds up the result of each block in `sums`, whose last plane is the weights. */
async function runPass(
  pool: Pool,
  { data, ...extent }: Slab,
  estimates: readonly Float32Array[],
  pass: StackPass,
  sums: readonly Float32Array[],
): Promise<void> {
  const blocks = planBlocks(extent, pass);
  const { depth } = extent;
  const planes = data.length;
  const sources = needsEstimates(pass) ? [...data, ...estimates] : data;
  const planeOf = (samples: Float32Array, block: Rectangle, index: number): Float32Array => {
    const length = lengthOfPlane({ width: block.width, height: block.height, depth });
    return samples.subarray(index * length, (index + 1) * length);
  };
  const finished = new Map<number, Float32Array>();
  let next = 0;
  await runLimited(blocks.length, 3 * pool.threads, async (i) => {
    const { width, height } = blocks[i];
    const samples = borrow(2 * planes * lengthOfPlane({ width, height, depth }));
    for (const [c, source] of sources.entries())
      cut(source, extent, blocks[i], c % planes === 0 ? OUTSIDE : 0, planeOf(samples, blocks[i], c));
    finished.set(i, await pool.run("shrinkStacks", { width, height, depth, planes, samples }, pass));
    for (let done = finished.get(next); done; finished.delete(next++), done = finished.get(next)) {
      for (const [c, sum] of sums.entries())
        addPart(sum, extent, blocks[next], planeOf(done, blocks[next], c));
      giveBack(done);
    }
  });
}

export async function filterStacksOn(
  pool: Pool,
  planes: Slab,
  passes: readonly StackPass[],
): Promise<Float32Array[]> {
  const estimates = planes.data.map((plane) => plane.slice());
  const sums = [...estimates, estimates[0]].map(({ length }) => borrow(length));
  const weights = sums[estimates.length];
  for (const pass of passes) {
    for (const sum of sums) sum.fill(0);
    await runPass(pool, planes, estimates, pass, sums);
    for (const [c, estimate] of estimates.entries()) {
      for (let first = 0; first < estimate.length; first += planes.width)
        finishRow(estimate, planes.data[c], sums[c], weights, pass.input, first, first + planes.width);
    }
  }
  sums.forEach(giveBack);
  return estimates;
}

/** A worker's non-local pass on one block of a tile, and its convolutions. */

import type { Planes } from "../engine.js";
import { countStacks, layersOf, MOST_REMOVED, type Slab, type StackPass, windowOf } from "../stacks.js";
import { LANES, type Machine, VECTOR } from "./machine.js";
import { blank, pitchOf, type Stored } from "./matrices.js";

/**
 * Planes with a border `radius` wide, and then their estimates. Where the border lies outside the tile, the first
 * plane of each kind holds OUTSIDE. They are laid out as a machine stores them, and the result is written over them,
 * since new buffers would keep the garbage collector as busy as the kernels.
 */
export interface Block extends Omit<Slab, "data"> {
  readonly planes: number;
  readonly samples: Float32Array;
}

/** The numbers in each plane of a block. A vector may be read from the row past the last. */
export function lengthOfPlane({ width, height, depth = 1 }: Omit<Slab, "data">): number {
  return (depth * height + 1) * pitchOf(width);
}

export function needsEstimates({ match, guide, input }: StackPass): boolean {
  return match !== 1 || guide !== 1 || input !== 1;
}

/** Its square still fits float32 when summed over a patch. */
export const OUTSIDE = 1e17;
/** A multiple of the lanes of the widest native kernel. */
const STACKS_PER_CALL = 32;

/** Stores a block. Returns what gives the address of a mixture of a plane and its estimate, by the plane's share. */
function storeBlock(
  machine: Machine,
  block: Block,
  pass: StackPass,
): (plane: number, share: number) => number {
  const length = lengthOfPlane(block);
  const first = machine.copyIn(
    block.samples.subarray(0, (needsEstimates(pass) ? 2 : 1) * block.planes * length),
  );
  return (plane, share) => {
    const [noisy, estimate] = [plane, block.planes + plane].map((i) => first + 4 * i * length);
    if (share === 0 || share === 1) return share === 1 ? noisy : estimate;
    const mixed = machine.allocate(length / LANES);
    machine.kernels.mix(estimate, noisy, share, length / LANES, mixed);
    return mixed;
  };
}

function storeWindow(machine: Machine, size: number): number {
  const side = windowOf(size);
  return machine.copyIn(new Float32Array(16 * size).map((_, i) => side[i >> 4] * (side[i & 15] ?? 0)));
}

/** Turns a count of the corners of patches, with `size` rows of zeros before it, into the sum of their windows. */
function spreadWindows(machine: Machine, { at, rows, columns, row }: Stored, size: number): void {
  const { combine } = machine.kernels;
  const side = machine.copyIn(windowOf(size));
  const across = blank(machine, size + rows, columns).at + size * row;
  for (let y = 0; y < rows * row; y += row) combine(columns, size, side, 4, at + y, -4, 0, across + y);
  for (let y = 0; y < rows * row; y += row) combine(columns, size, side, 4, across + y, -row, 0, at + y);
}

/** Prepares the matching. Returns what lists the members of the stacks of one layer, in `matches`. */
function matcherOf(
  machine: Machine,
  block: Block,
  pass: StackPass,
  [across, down]: readonly number[],
  matched: number,
  matches: number,
): (z: number, searched: number) => void {
  const { compareCells, selectMatches, setMatching, setSlices } = machine.kernels;
  const { size, stride, members, radius } = pass;
  const { thickness, slices } = layersOf(block, pass);
  const [cells, row, table] = [size / stride, 4 * pitchOf(block.width), slices * radius * radius * VECTOR];
  const tableRow = (across + cells - 1) * table;
  const tables = machine.allocate((cells * tableRow) / VECTOR);
  setMatching(row, stride, cells, radius, machine.allocate(table / VECTOR));
  return (z, searched) => {
    const cornerOf = (y: number): number => (z * block.height + radius + y * stride) * row + 4 * radius;
    setSlices(slices, block.height * row, z - searched, thickness);
    for (let y = 1 - cells; y < down; y++) {
      const newest = y + cells - 1;
      compareCells(matched + cornerOf(newest), across + cells - 1, tables + (newest % cells) * tableRow);
      if (y >= 0)
        selectMatches(across, tables, tableRow, members, cornerOf(y), matches + 4 * y * across * members);
    }
  };
}

/** Returns the block's samples, with the weighted sums of what the stacks remove from each plane, and the weights. */
export function shrinkStacks(machine: Machine, block: Block, pass: StackPass): Float32Array {
  const { kernels } = machine;
  const { width, height, depth = 1, planes, samples } = block;
  const { size, members, radius } = pass;
  const { thickness, starts } = layersOf(block, pass);
  const grid = countStacks(
    { width: width - 2 * radius, height: height - 2 * radius },
    { ...pass, offset: 0 },
  );
  const [stacks, area] = [grid[0] * grid[1], size * size * thickness];
  const [row, length] = [4 * pitchOf(width), lengthOfPlane(block)];
  const mixture = storeBlock(machine, block, pass);
  const sources = Array.from({ length: planes }, (_, plane) => {
    const guide = mixture(plane, pass.guide);
    return [guide, pass.input === pass.guide ? guide : mixture(plane, pass.input)];
  });
  const sums = machine.zeros((planes * length) / LANES);
  const corners = blank(machine, size + depth * height + 1, width).at + size * row;
  const matches = machine.allocate((stacks * members) / LANES);
  const matchLayer = matcherOf(machine, block, pass, grid, mixture(0, pass.match), matches);
  const scratch = machine.allocate(kernels.stackScratchBytes(area, members) / VECTOR);
  kernels.setStacks(size, members, row, scratch, storeWindow(machine, size), thickness, height * row);
  for (const [z, searched] of starts) {
    matchLayer(z, searched);
    for (const [plane, [guide, input]] of sources.entries()) {
      for (let first = 0; first < stacks; first += STACKS_PER_CALL) {
        kernels.shrinkStacks(
          Math.min(STACKS_PER_CALL, stacks - first),
          matches + 4 * first * members,
          guide,
          input,
          sums + 4 * plane * length,
          pass.ridge * area,
          pass.noise * area,
          MOST_REMOVED,
        );
      }
    }
    for (let layer = 0; layer < thickness; layer++)
      kernels.countCorners(stacks * members, matches, corners + layer * height * row);
  }
  spreadWindows(machine, { at: corners, rows: depth * height, columns: width, row }, size);
  samples.set(machine.floats(sums, planes * length));
  samples.set(machine.floats(corners, length), planes * length);
  return samples;
}

export function convolve(
  machine: Machine,
  { width, height, data }: Planes,
  taps: Float32Array,
): Float32Array[] {
  const side = Math.sqrt(taps.length);
  const reach = side >> 1;
  const weights = machine.copyIn(taps);
  const [padded, out] = [blank(machine, height + 1, width + 2 * reach), blank(machine, 1, width)];
  const view = machine.floats(padded.at, (height * padded.row) / 4);
  const line = machine.floats(out.at, width);
  for (const plane of data) {
    for (let y = 0, at = 0; y < height; y++, at += padded.row / 4) {
      const pixels = plane.subarray(y * width, (y + 1) * width);
      view
        .fill(pixels[0], at, at + reach)
        .fill(pixels[width - 1], at + reach + width, at + 2 * reach + width)
        .set(pixels, at + reach);
    }
    for (let y = 0; y < height; y++) {
      for (let i = 0; i < side; i++) {
        const source = padded.at + Math.min(height - 1, Math.max(0, y + i - reach)) * padded.row;
        machine.kernels.combine(
          width,
          side,
          weights + 4 * i * side,
          4,
          source,
          4,
          i > 0 ? out.at : 0,
          out.at,
        );
      }
      plane.set(line, y * width);
    }
  }
  return [...data];
}

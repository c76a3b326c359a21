/** A worker's non-local pass on one block of a tile, and its convolutions. */

import type { Planes } from "../engine.js";
import { countStacks, layersOf, MOST_REMOVED, type Slab, type StackPass, windowOf } from "../stacks.js";
import { LANES, type Machine, VECTOR } from "./machine.js";
import { blank, type Stored, store, take } from "./matrices.js";

/** Planes with a border `radius` wide. Where it lies outside the tile, the first plane of each kind holds OUTSIDE. */
export interface Block extends Slab {
  readonly estimates: readonly Float32Array[];
}

/** Its square still fits float32 when summed over a patch. */
export const OUTSIDE = 1e17;
/** A multiple of the lanes of the widest native kernel. */
const STACKS_PER_CALL = 32;

/** Returns what makes a mixture of one plane's estimate and its noisy form, with the noisy one's share. */
function mixerOf(
  machine: Machine,
  { width, height: rows, depth = 1, data, estimates }: Block,
  plane: number,
): (share: number) => Stored {
  const height = depth * rows;
  const storeCopy = (source: Float32Array): Stored => {
    const stored = store(machine, { rows: height, columns: width, data: source });
    // A vector may be read from past the last patch.
    machine.zeros(1);
    return stored;
  };
  const [noisy, estimate] = [data[plane], estimates[plane]].map(storeCopy);
  return (share) => {
    if (share === 0 || share === 1) return share === 1 ? noisy : estimate;
    const mixed = blank(machine, height + 1, width);
    machine.kernels.mix(estimate.at, noisy.at, share, (height * noisy.row) / VECTOR, mixed.at);
    return mixed;
  };
}

function storeWindow(machine: Machine, size: number): number {
  const side = windowOf(size);
  return machine.copyIn(new Float32Array(16 * size).map((_, i) => side[i >> 4] * (side[i & 15] ?? 0)));
}

/** The sum of the windows of patches, from a count of their corners that has `size` rows of zeros before it. */
function spreadWindows(machine: Machine, corners: Stored, size: number): Stored {
  const { at, rows, columns, row } = corners;
  const side = machine.copyIn(windowOf(size));
  const across = blank(machine, size + rows, columns).at + size * row;
  for (let y = 0; y < rows * row; y += row) {
    machine.kernels.combine(columns, size, side, 4, at + y, -4, 0, across + y);
  }
  for (let y = 0; y < rows * row; y += row) {
    machine.kernels.combine(columns, size, side, 4, across + y, -row, 0, at + y);
  }
  return corners;
}

/** Returns the weighted sums of what the stacks remove from each plane, and then the sum of the weights. */
export function shrinkStacks(machine: Machine, block: Block, pass: StackPass): Float32Array[] {
  const { kernels } = machine;
  const { width, height: rows, depth = 1 } = block;
  const { thickness, slices, starts } = layersOf(block, pass);
  const [height, area] = [depth * rows, pass.size ** 2 * thickness];
  const { size, stride, members, radius } = pass;
  const [across, down] = countStacks(
    { width: width - 2 * radius, height: rows - 2 * radius },
    { ...pass, offset: 0 },
  );
  const cells = size / stride;
  const mixers = block.data.map((_, plane) => mixerOf(machine, block, plane));
  const matched = mixers[0](pass.match);
  const planes = mixers.map((mix) => {
    const guide = mix(pass.guide);
    return {
      guide,
      input: pass.input === pass.guide ? guide : mix(pass.input),
      sums: blank(machine, height + 1, width),
    };
  });
  const { row } = matched;
  const corners = blank(machine, size + height, width).at + size * row;
  const table = slices * radius * radius * VECTOR;
  const tableRow = (across + cells - 1) * table;
  const tables = machine.allocate((cells * tableRow) / VECTOR);
  const matches = machine.allocate((across * down * members) / LANES);
  const scratch = machine.allocate(kernels.stackScratchBytes(area, members) / VECTOR);
  kernels.setMatching(row, stride, cells, radius, machine.allocate(table / VECTOR));
  kernels.setStacks(size, members, row, scratch, storeWindow(machine, size), thickness, rows * row);
  for (const [z, searched] of starts) {
    const cornerOf = (y: number): number => (z * rows + radius + y * stride) * row + 4 * radius;
    kernels.setSlices(slices, rows * row, z - searched, thickness);
    for (let y = 1 - cells; y < down; y++) {
      const newest = y + cells - 1;
      kernels.compareCells(matched.at + cornerOf(newest), across + cells - 1, tables + (newest % cells) * tableRow);
      if (y >= 0)
        kernels.selectMatches(across, tables, tableRow, members, cornerOf(y), matches + 4 * y * across * members);
    }
    for (const { guide, input, sums } of planes) {
      for (let first = 0; first < across * down; first += STACKS_PER_CALL) {
        kernels.shrinkStacks(
          Math.min(STACKS_PER_CALL, across * down - first),
          matches + 4 * first * members,
          guide.at,
          input.at,
          sums.at,
          pass.ridge * area,
          pass.noise * area,
          MOST_REMOVED,
        );
      }
    }
    for (let layer = 0; layer < thickness; layer++)
      kernels.countCorners(across * down * members, matches, corners + layer * rows * row);
  }
  const weights = spreadWindows(machine, { at: corners, rows: height, columns: width, row }, size);
  return [...planes.map(({ sums }) => sums), weights].map(
    (sums) => take(machine, { ...sums, rows: height }).data,
  );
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

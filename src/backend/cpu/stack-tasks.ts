/** A worker's non-local pass on one block of a tile, and its convolutions. */

import type { Planes } from "../engine.js";
import { countStacks, layersOf, MOST_REMOVED, type Slab, type StackPass, windowOf } from "../stacks.js";
import { type Machine, VECTOR } from "./machine.js";
import { blank, type Stored, store, take } from "./matrices.js";

/** Planes with a border `radius` wide. Where it lies outside the tile, the first plane of each kind holds OUTSIDE. */
export interface Block extends Slab {
  readonly estimates: readonly Float32Array[];
}

/** Its square still fits float32 when summed over a patch. */
export const OUTSIDE = 1e17;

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
  const weights = blank(machine, height + 1, width);
  const table = slices * radius * radius * VECTOR;
  const tableRow = (across + cells - 1) * table;
  const [tables, matches, patches] = [
    machine.allocate((cells * tableRow) / VECTOR),
    machine.allocate(members),
    blank(machine, 2 * members, area + 4),
  ];
  kernels.setMatching(matched.row, stride, cells, radius, machine.allocate(table / VECTOR));
  kernels.setStacks(
    size,
    members,
    matched.row,
    patches.at,
    patches.row,
    storeWindow(machine, size),
    matches,
    thickness,
    rows * matched.row,
  );
  for (const [z, searched] of starts) {
    const cornerOf = (x: number, y: number): number =>
      (z * rows + radius + y * stride) * matched.row + 4 * (radius + x * stride);
    kernels.setSlices(slices, rows * matched.row, z - searched, thickness);
    for (let y = 1 - cells; y < down; y++) {
      const newest = y + cells - 1;
      kernels.compareCells(
        matched.at + cornerOf(0, newest),
        across + cells - 1,
        tables + (newest % cells) * tableRow,
      );
      for (let x = 0; x < across && y >= 0; x++) {
        const corner = cornerOf(x, y);
        kernels.selectMatches(tables + x * table, tableRow, members, matches);
        for (const { guide, input, sums } of planes) {
          const factor = kernels.shrinkStack(guide.at + corner, input.at + corner, pass.ridge * area);
          kernels.scatter(sums.at + corner, factor * pass.noise * area, MOST_REMOVED);
        }
        kernels.scatter(weights.at + corner, 0, 0);
      }
    }
  }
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

/** Covers the missing pixels with disjoint boxes, so that the work on them and their halos follows the damage. */
import { PixelSet } from "../../src/core/pixel-set.js";
import type { Rectangle } from "../../src/transforms/windows.js";

/** Boxes are made of square cells of this side. */
const CELL = 4;
/** This bounds the memory of a box, and lets its settings suit its own part of the picture. */
const LARGEST_SIDE = 256;

interface Cover {
  readonly boxes: Rectangle[];
  /** The area of the boxes with their halos. */
  readonly cost: number;
}

function boundsOf(cells: Int32Array, across: number): Rectangle {
  let [left, right] = [across, 0];
  for (let i = 0; i < cells.length; i++) {
    left = Math.min(left, cells[i] % across);
    right = Math.max(right, (cells[i] % across) + 1);
  }
  const top = Math.floor(cells[0] / across);
  const bottom = Math.floor(cells[cells.length - 1] / across) + 1;
  return { left: CELL * left, top: CELL * top, width: CELL * (right - left), height: CELL * (bottom - top) };
}

/** One box around the cells, or the covers of its two halves if they cost less. */
function cover(cells: Int32Array, across: number, halo: number): Cover {
  const box = boundsOf(cells, across);
  const { left, top, width, height } = box;
  const whole = { boxes: [box], cost: (width + 2 * halo) * (height + 2 * halo) };
  const fits = Math.max(width, height) <= LARGEST_SIDE;
  if (fits && 2 * cells.length * CELL ** 2 > width * height) return whole;
  const isFirst = (cell: number): boolean =>
    width > height
      ? CELL * (cell % across) < left + width / 2
      : CELL * Math.floor(cell / across) < top + height / 2;
  const [a, b] = [cells.filter(isFirst), cells.filter((cell) => !isFirst(cell))].map((half) =>
    cover(half, across, halo),
  );
  return fits && whole.cost <= a.cost + b.cost
    ? whole
    : { boxes: a.boxes.concat(b.boxes), cost: a.cost + b.cost };
}

/** The set must not be empty. */
export function planRegions({ width, height, pixels }: PixelSet, halo: number): Rectangle[] {
  const across = Math.ceil(width / CELL);
  const cells = new PixelSet(across, Math.ceil(height / CELL), (add) => {
    for (let i = 0; i < pixels.length; i++)
      add(Math.floor(pixels[i] / width / CELL) * across + Math.floor((pixels[i] % width) / CELL));
  });
  return cover(cells.pixels, across, halo).boxes.map((box) => ({
    ...box,
    width: Math.min(box.width, width - box.left),
    height: Math.min(box.height, height - box.top),
  }));
}

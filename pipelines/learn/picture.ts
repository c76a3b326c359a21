/** Draws a dictionary: as a tree around its root, as its topographic map, or as a mosaic. */
import type { Image } from "../../src/core/image.js";
import { maxAbs } from "../../src/core/numbers.js";
import {
  type Dictionary,
  type DictionaryLike,
  type PatchShape,
  patchShapeOf,
  toDictionary,
} from "../../src/learning/dictionary.js";
import { isOneToOne, type Tree } from "../../src/structure/tree.js";

type Point = readonly [x: number, y: number];

/** Where the centre of each atom goes, in units of a tile and its gap. */
interface Layout {
  readonly centres: readonly Point[];
  readonly parents?: ArrayLike<number>;
}

const TILE_PIXELS = 32;
const MOST_PIXELS = 4096;
const [PAPER, INK] = [255, 110];

function mosaic(count: number, across: number): Layout {
  return { centres: Array.from({ length: count }, (_, j) => [j % across, Math.floor(j / across)]) };
}

/** Leaves share the circle equally, and each ring is just wide enough that no two tiles on it touch. */
function rings({ parents, order }: Tree): Layout {
  const leaves = new Float64Array(parents.length);
  for (const node of order.toReversed()) {
    leaves[node] ||= 1;
    if (parents[node] >= 0) leaves[parents[node]] += leaves[node];
  }
  const roots = order.filter((node) => parents[node] < 0);
  const total = roots.reduce((sum, root) => sum + leaves[root], 0);
  // Shifted by one, so that the roots share slot 0.
  const [free, depths] = [
    new Float64Array(parents.length + 1),
    new Int32Array(parents.length + 1).fill(roots.length > 1 ? 0 : -1),
  ];
  const angles = new Float64Array(parents.length);
  const byDepth: number[][] = [[]];
  for (const node of order) {
    const above = parents[node] + 1;
    free[node + 1] = free[above];
    free[above] += leaves[node];
    angles[node] = (2 * Math.PI * (free[node + 1] + leaves[node] / 2)) / total;
    depths[node + 1] = depths[above] + 1;
    byDepth[depths[node + 1]] ??= [];
    byDepth[depths[node + 1]].push(angles[node]);
  }
  const radii = [0];
  for (const ring of byDepth.slice(1)) {
    const closest = Math.min(
      ...ring.sort((a, b) => a - b).map((angle, i) => (ring[i + 1] ?? ring[0] + 2 * Math.PI) - angle),
    );
    radii.push(Math.max(radii[radii.length - 1] + 2, 1.35 / closest));
  }
  const outer = radii[radii.length - 1];
  const radiusOf = (depth: number): number =>
    Math.max(radii[depth], outer - 2.5 * (radii.length - 1 - depth)) * Math.sign(depth);
  return {
    parents,
    centres: Array.from(angles, (angle, node) => [
      radiusOf(depths[node + 1]) * Math.cos(angle),
      radiusOf(depths[node + 1]) * Math.sin(angle),
    ]),
  };
}

function layoutOf({ atoms, structure, grid }: Dictionary, side: number): Layout {
  const tree = structure && "parents" in structure && isOneToOne(structure) ? rings(structure) : undefined;
  const fits = tree?.centres.every(([x, y]) => 2 * Math.hypot(x, y) * side < MOST_PIXELS);
  return tree && fits ? tree : mosaic(atoms.rows, grid?.[0] ?? Math.ceil(Math.sqrt(atoms.rows)));
}

function drawLine({ width, channels, data }: Image, [x0, y0]: Point, [x1, y1]: Point): void {
  const steps = Math.ceil(Math.hypot(x1 - x0, y1 - y0));
  for (let i = 0; i <= steps; i++) {
    const at =
      (Math.round(y0 + ((y1 - y0) * i) / steps) * width + Math.round(x0 + ((x1 - x0) * i) / steps)) *
      channels;
    data.fill(INK, at, at + channels);
  }
}

/** Each atom has its full contrast. Zero is grey, or black if no atom is ever negative. */
function drawAtom(
  { width, channels, data }: Image,
  atom: Float32Array,
  { side }: PatchShape,
  zoom: number,
  [x, y]: Point,
  zero: number,
): void {
  const gain = (255 - zero) / (maxAbs(atom) || 1);
  const tile = side * zoom;
  const corner = (y - (tile >> 1)) * width + x - (tile >> 1);
  for (let i = 0; i < tile * tile; i++) {
    const [row, column] = [Math.floor(i / tile), i % tile];
    const sample = Math.floor(row / zoom) * side + Math.floor(column / zoom);
    for (let c = 0; c < channels; c++)
      data[(corner + row * width + column) * channels + c] =
        zero + gain * (atom[c * side * side + sample] ?? 0);
  }
}

/** Draws the atoms, laid out as their tree or map. Atoms that are not patches are reshaped into squares. */
export function drawDictionary(dictionaryLike: DictionaryLike): Image {
  const dictionary = toDictionary(dictionaryLike);
  const { columns, data: atoms } = dictionary.atoms;
  const patch = patchShapeOf(dictionary) ?? { side: Math.ceil(Math.sqrt(columns)), channels: 1 };
  const { centres, parents } = layoutOf(dictionary, patch.side);
  const [xs, ys] = [0, 1].map((axis) => centres.map((centre) => centre[axis]));
  const [left, top] = [Math.min(...xs), Math.min(...ys)];
  const spans = [Math.max(...xs) - left + 1, Math.max(...ys) - top + 1];
  const zoom = Math.max(
    1,
    Math.floor(Math.min(TILE_PIXELS + 4, MOST_PIXELS / Math.max(...spans)) / patch.side),
  );
  const unit = patch.side * zoom + 2;
  const [width, height] = spans.map((span) => Math.ceil(span * unit) + 2);
  const image = {
    width,
    height,
    channels: patch.channels,
    data: new Uint8Array(width * height * patch.channels).fill(PAPER),
  };
  const places = centres.map(
    ([x, y]): Point => [
      Math.round((x - left) * unit) + (unit >> 1) + 1,
      Math.round((y - top) * unit) + (unit >> 1) + 1,
    ],
  );
  for (const [j, place] of places.entries())
    if (parents && parents[j] >= 0) drawLine(image, place, places[parents[j]]);
  const zero = atoms.some((value) => value < 0) ? 127.5 : 0;
  for (const [j, place] of places.entries())
    drawAtom(image, atoms.subarray(j * columns, (j + 1) * columns), patch, zoom, place, zero);
  return image;
}

/** Groups of neighbours on lines, grids and wavelet bands. Grids are numbered row by row. */

import { checkInteger, checkNonNegative } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { checkOptions } from "../core/options.js";
import { Groups, MAX_INDEX } from "./groups.js";
import { checkWaveletShape } from "./wavelet-bands.js";

/** The options of {@link squareGroups}. */
export interface SquareOptions {
  /** Whether squares wrap around the edges. */
  cyclic?: boolean;
  /** The number of interleaved channels. A square holds all of them. */
  channels?: number;
}

/** Windows of one shape, at every place in a rectangle of a grid. */
interface Sweep {
  readonly area: readonly [left: number, top: number, width: number, height: number];
  readonly window: readonly [width: number, height: number];
  readonly cyclic: boolean;
  readonly weight: number;
}

/** A window longer than the area is cut to it. Returns its length, and its number of distinct places. */
function placeWindow(length: number, window: number, cyclic: boolean): [span: number, places: number] {
  return window >= length ? [length, 1] : [window, cyclic ? length : length - window + 1];
}

function sweepWindows(width: number, height: number, channels: number, sweeps: readonly Sweep[]): Groups {
  const fits = sweeps.map(({ area, window, cyclic }) => [
    ...placeWindow(area[2], window[0], cyclic),
    ...placeWindow(area[3], window[1], cyclic),
  ]);
  const count = fits.reduce((sum, [, across, , down]) => sum + across * down, 0);
  const total = fits.reduce((sum, sizes) => sum + sizes.reduce((a, b) => a * b, channels), 0);
  if (total > MAX_INDEX)
    throw new InputError(`These groups would have ${total} members in all, and the limit is ${MAX_INDEX}.`);
  const [starts, items, weights] = [
    new Int32Array(count + 1),
    new Int32Array(total),
    new Float64Array(count),
  ];
  let [group, at] = [0, 0];
  for (const [i, { area, weight }] of sweeps.entries()) {
    const [left, top, columns, rows] = area;
    const [spanX, across, spanY, down] = fits[i];
    for (let place = 0; place < across * down; place++) {
      for (let y = Math.floor(place / across), endY = y + spanY; y < endY; y++) {
        for (let x = place % across, endX = x + spanX; x < endX; x++) {
          const pixel = (top + (y % rows)) * width + left + (x % columns);
          for (let c = 0; c < channels; c++) items[at++] = pixel * channels + c;
        }
      }
      weights[group] = weight;
      starts[++group] = at;
    }
  }
  return new Groups(width * height * channels, { starts, items }, weights);
}

function wholeGrid(width: number, height: number, window: Sweep["window"], cyclic: boolean): Sweep {
  return {
    area: [0, 0, checkInteger("width", width, 1), checkInteger("height", height, 1)],
    window,
    cyclic,
    weight: 1,
  };
}

/** Makes a group of every run of `length` consecutive variables. */
export function runGroups(size: number, length: number, options: Pick<SquareOptions, "cyclic"> = {}): Groups {
  checkOptions("runGroups", options, ["cyclic"]);
  const { cyclic = false } = options;
  return sweepWindows(size, 1, 1, [
    wholeGrid(checkInteger("size", size, 1), 1, [checkInteger("length", length, 1), 1], cyclic),
  ]);
}

/** Makes a group of every square of `side` × `side` pixels. */
export function squareGroups(
  width: number,
  height: number,
  side: number,
  options: SquareOptions = {},
): Groups {
  checkOptions("squareGroups", options, ["cyclic", "channels"]);
  const { cyclic = false, channels = 1 } = options;
  checkInteger("side", side, 1);
  return sweepWindows(width, height, checkInteger("channels", channels, 1), [
    wholeGrid(width, height, [side, side], cyclic),
  ]);
}

/** Makes a group of each row of a matrix, and then of each column. */
export function rowAndColumnGroups(
  rows: number,
  columns: number,
  options: { rowWeight?: number; columnWeight?: number } = {},
): Groups {
  checkOptions("rowAndColumnGroups", options, ["rowWeight", "columnWeight"]);
  const { rowWeight = 1, columnWeight = 1 } = options;
  checkInteger("rows", rows, 1);
  checkInteger("columns", columns, 1);
  return sweepWindows(columns, rows, 1, [
    { ...wholeGrid(columns, rows, [columns, 1], false), weight: checkNonNegative("rowWeight", rowWeight) },
    { ...wholeGrid(columns, rows, [1, rows], false), weight: checkNonNegative("columnWeight", columnWeight) },
  ]);
}

/**
 * Cyclic squares (2 × 2 by default) within each band of wavelet details. Those of the finest level have
 * weight 1, and each coarser level has `growth` times less. The coarsest band is not penalised.
 */
export function waveletGroups(
  width: number,
  height: number,
  levels: number,
  options: { side?: number; growth?: number } = {},
): Groups {
  checkOptions("waveletGroups", options, ["side", "growth"]);
  const { side = 2, growth = 1 } = options;
  checkWaveletShape(width, height, levels);
  checkInteger("side", side, 1);
  if (checkNonNegative("growth", growth) === 0) throw new InputError("growth must be above 0.");
  const sweeps = Array.from({ length: 3 * levels }, (_, i): Sweep => {
    const [level, quarter] = [Math.floor(i / 3), 1 + (i % 3)];
    const [columns, rows] = [width >> (level + 1), height >> (level + 1)];
    return {
      area: [(quarter & 1) * columns, (quarter >> 1) * rows, columns, rows],
      window: [side, side],
      cyclic: true,
      weight: growth ** -level,
    };
  });
  return sweepWindows(width, height, 1, sweeps);
}

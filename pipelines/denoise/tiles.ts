/** Cuts an image into tiles of one size, each with a halo that makes its core independent of the cut. */
import type { Extent } from "../../src/backend/engine.js";
import { roundUp } from "../../src/core/numbers.js";
import type { Rectangle } from "../../src/transforms/windows.js";

export interface TileRule {
  /** Cores and halos are multiples of this, so that all tiles share one grid of patches or wavelets. */
  readonly align: number;
  readonly halo: number;
  /** The halo along a side that is not cut, where the only neighbour is the image's own reflection. */
  readonly margin: number;
  readonly largestCore: number;
  /** A small image is cut into this many tiles, to keep every lane and thread busy, if it is worth it. */
  readonly tilesWanted: number;
}

export interface Tile {
  readonly window: Rectangle;
  readonly core: Rectangle;
}

const SMALLEST_CORE = 64;

function cutSide(
  length: number,
  parts: number,
  rule: TileRule,
): { start: number; length: number; from: number; span: number }[] {
  const core = roundUp(length / parts, rule.align);
  const count = Math.ceil(length / core);
  const halo = count === 1 ? rule.margin : rule.halo;
  return Array.from({ length: count }, (_, i) => ({
    start: i * core,
    length: Math.min(core, length - i * core),
    from: i * core - halo,
    span: core + 2 * halo,
  }));
}

export function planTiles({ width, height }: Extent, rule: TileRule): Tile[] {
  let [across, down] = [width, height].map((length) => Math.ceil(length / rule.largestCore));
  while (across * down < rule.tilesWanted && Math.max(width / across, height / down) >= 2 * SMALLEST_CORE) {
    if (width / across > height / down) across *= 2;
    else down *= 2;
  }
  const columns = cutSide(width, across, rule);
  return cutSide(height, down, rule).flatMap((y) =>
    columns.map((x) => ({
      window: { left: x.from, top: y.from, width: x.span, height: y.span },
      core: { left: x.start, top: y.start, width: x.length, height: y.length },
    })),
  );
}

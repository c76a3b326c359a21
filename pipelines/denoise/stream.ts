/** Streams an image through a filter, a few batches of tiles at a time, so working memory stays bounded. */
import type { Planes } from "../../src/backend/engine.js";
import type { Lease } from "../../src/backend/lease.js";
import { runLimited } from "../../src/core/concurrency.js";
import type { Image } from "../../src/core/image.js";
import type { ColourSpace } from "../../src/transforms/colour.js";
import { readWindow, writeWindow } from "../../src/transforms/windows.js";
import type { Watch } from "../watch.js";
import { planOf } from "./plans.js";
import { planTiles, type Tile, type TileRule } from "./tiles.js";

export interface TileFilter extends TileRule {
  readonly tilesPerBatch: number;
  /** How many planes the device can have in hand. Enough batches are kept in flight to supply them. */
  readonly planesAtOnce: number;
  run(planes: Planes): Promise<Float32Array[]>;
}

/** A method that is ready for one image. Each λ is for noise of level 1. */
export interface PreparedMethod {
  /** The default. */
  readonly lambda: number;
  filter(space: ColourSpace, lambda: number): Promise<TileFilter>;
}

export async function streamTiles(
  source: Image,
  target: Image,
  space: ColourSpace,
  filter: TileFilter,
  watch: Watch & { readonly lease?: Lease },
  tiles = planTiles(source, filter),
): Promise<void> {
  const { width, height } = tiles[0].window;
  const { tilesPerBatch } = filter;
  const inFlight = 1 + Math.ceil(filter.planesAtOnce / (tilesPerBatch * space.forward.length));
  const spare: Float32Array[] = [];
  const planned = planOf(filter);
  let done = 0;
  const report = ({ length }: readonly Tile[]): void => {
    done += length;
    watch.onProgress?.(done / tiles.length);
  };
  const filterPixels = async (batch: readonly Tile[]): Promise<boolean> => {
    if (!planned) return false;
    const { engine, plan } = planned;
    const answers = batch.map((tile) =>
      engine.filterPixels({ source, lease: watch.lease, target, ...tile }, { space, plan }),
    );
    return (await Promise.all(answers)).every(Boolean);
  };
  const filterPlanes = async (batch: readonly Tile[]): Promise<void> => {
    const windows = batch.map(({ window }) => {
      const planes = space.forward.map(() => spare.pop() ?? new Float32Array(width * height));
      readWindow(source, space, window, planes);
      return planes;
    });
    // Planes of one kind go together, since lanes that are alike in sparsity can skip the same work.
    const data = space.forward.flatMap((_, plane) => windows.map((planes) => planes[plane]));
    const results = await filter.run({ width, height, data });
    for (const [i, { window, core }] of batch.entries()) {
      const planes = space.forward.map((_, plane) => results[plane * batch.length + i]);
      writeWindow(target, space, planes, window, core);
    }
    spare.push(...results);
    report(batch);
  };
  await runLimited(Math.ceil(tiles.length / tilesPerBatch), inFlight, async (index) => {
    watch.signal?.throwIfAborted();
    const batch = tiles.slice(index * tilesPerBatch, (index + 1) * tilesPerBatch);
    if (await filterPixels(batch)) report(batch);
    else await filterPlanes(batch);
  });
}

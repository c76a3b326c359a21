/**
 * Filters the slices of a chunk together. Each slice goes through its own copy of the wrappers that fit a filter to
 * the noise, which know only planes. Where they all call the plain filter, the calls meet and run as one.
 */
import type { Backend } from "../../../src/backend/backend.js";
import type { Planes } from "../../../src/backend/engine.js";
import type { Slab } from "../../../src/backend/stacks.js";
import { runLimited } from "../../../src/core/concurrency.js";
import { readWindow, writeWindow } from "../../../src/transforms/windows.js";
import type { Watch } from "../../watch.js";
import { difficultyOf } from "../adaptation.js";
import type { DenoiseOptions, PreparedFilter } from "../denoise.js";
import { withFirstPassRidge } from "../nonlocal-filter.js";
import { type DenoiseSettings, isFlowPenalty } from "../settings.js";
import type { TileFilter } from "../stream.js";
import type { Tile } from "../tiles.js";
import { deepPassesFor } from "./deep-passes.js";
import type { SharedModel } from "./model.js";
import { OCTREE_RULE, shrinkOctrees } from "./octree-filter.js";
import type { Piece } from "./piece.js";

/** A filter for white noise of level 1 in all the slices of a tile. */
export interface SlabFilter {
  /** How it is tiled. Its `run` is that for one slice alone. */
  readonly rule: TileFilter;
  /** How many slices beyond its own a chunk needs on each side. */
  readonly reach: number;
  run(slab: Required<Slab>): Promise<Float32Array[]>;
}

/** A tile of this core, with its halo and 40 slices of colour, is within WebGPU's default limit for a buffer. */
const LARGEST_CORE = 320;
const [HALO, REACH] = [16, 3];
const TILES_AT_ONCE = 2;

/** A trained model takes one plane at a time, so one that was given is not passed over for the third axis. */
export function usesThirdAxis(settings: DenoiseSettings): boolean {
  if (settings.method === "nonlocal") return settings.model === undefined;
  return settings.method === "wavelet" && !isFlowPenalty(settings.penalty);
}

/** `plain` is the method's filter for one plane, and `axis` says whether the planes are slices or frames. */
export function slabFilter(
  { engine }: Backend,
  { diagnosis, unitLambda }: SharedModel,
  plain: TileFilter,
  settings: DenoiseSettings,
  { strength = 1, lambda }: DenoiseOptions,
  axis: "t" | "z",
): SlabFilter {
  const rule = { ...plain, largestCore: LARGEST_CORE, tilesWanted: 1 };
  if (settings.method === "wavelet")
    return {
      rule: { ...rule, ...OCTREE_RULE },
      reach: OCTREE_RULE.halo,
      run: (slab) => shrinkOctrees(engine, slab, settings, unitLambda, lambda === undefined),
    };
  const { level, damping } = difficultyOf(diagnosis.image, diagnosis.model, strength, true);
  const passes = withFirstPassRidge(
    deepPassesFor("quality" in settings && settings.quality === "best", axis, level),
    damping,
  );
  return { rule: { ...rule, halo: HALO }, reach: REACH, run: (slab) => engine.filterStacks(slab, passes) };
}

/** Gives each slice a `run` that waits until all the slices have called theirs with planes of that shape. */
function meeting(filter: SlabFilter, depth: number): (slice: number) => TileFilter["run"] {
  const open = new Map<
    string,
    { data: Float32Array[]; arrived: number; start(): void; result: Promise<Float32Array[]> }
  >();
  const join = (key: string, { width, height, data: kinds }: Planes) => {
    const data = kinds.map(() => new Float32Array(width * height * depth));
    let start = (): void => {};
    const result = new Promise<void>((resolve) => {
      start = resolve;
    }).then(() => filter.run({ width, height, depth, data }));
    const call = { data, arrived: 0, start, result };
    open.set(key, call);
    return call;
  };
  return (slice) => async (planes) => {
    const [key, length] = [
      `${planes.width} ${planes.height} ${planes.data.length}`,
      planes.width * planes.height,
    ];
    const call = open.get(key) ?? join(key, planes);
    for (const [kind, plane] of planes.data.entries()) call.data[kind].set(plane, slice * length);
    if (++call.arrived === depth && open.delete(key)) call.start();
    const results = await call.result;
    for (const [kind, plane] of planes.data.entries())
      plane.set(results[kind].subarray(slice * length, (slice + 1) * length));
    return [...planes.data];
  };
}

/** Only the slices in `own` get their results. The others are there to be matched. */
export async function streamSlab(
  slices: readonly Piece[],
  own: readonly Piece[],
  filter: SlabFilter,
  fit: PreparedFilter["fit"],
  tiles: readonly Tile[],
  watch: Watch,
): Promise<void> {
  let done = 0;
  await runLimited(tiles.length, TILES_AT_ONCE, async (index) => {
    watch.signal?.throwIfAborted();
    const { window, core } = tiles[index];
    const runOf = meeting(filter, slices.length);
    const filterSlice = async (slice: Piece, i: number): Promise<void> => {
      const { space, filter: fitted } = fit({ ...filter.rule, run: runOf(i) });
      const data = space.forward.map(() => new Float32Array(window.width * window.height));
      readWindow(slice.image, space, window, data);
      const results = await fitted.run({ width: window.width, height: window.height, data });
      if (own.includes(slice)) writeWindow(slice.clean, space, results, window, core);
    };
    await Promise.all(slices.map(filterSlice));
    watch.onProgress?.(++done / tiles.length);
  });
}

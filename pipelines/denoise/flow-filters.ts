/**
 * The denoisers whose prox is a network flow. The device transforms, and CPU workers solve the flows. At
 * least two batches are in flight, so the one's transforms overlap the other's flows.
 */
import type { Backend } from "../../src/backend/backend.js";
import type { Extent, Planes, WaveletFilter } from "../../src/backend/engine.js";
import { type ExactProx, exactProxOn } from "../../src/backend/exact-prox.js";
import { sweptProxOn } from "../../src/backend/swept-prox.js";
import { roundUp } from "../../src/core/numbers.js";
import { declarationOf, type PenaltyName, type PenaltySpec } from "../../src/penalties/catalogue.js";
import { frequencyDag } from "../../src/structure/dag.js";
import { waveletGroups } from "../../src/structure/grid-groups.js";
import type { DctSettings, FlowPenalty } from "./settings.js";
import type { TileFilter } from "./stream.js";
import type { TileRule } from "./tiles.js";

/** How much more a group weighs than one of the next coarser level. Tuned on bsd-train and cc0. */
const GROWTH = 1.3;
/** Soft shrinkage of the lowest frequencies costs 0.4 dB, so under a convex penalty a path starts there for free. */
const FREE_LOWEST = { lowest: 0 };
/** A count does better if a start there costs as much as one at the mean than if it is free. Tuned on bsd-train. */
const CHEAP_LOWEST = { lowest: 1 };
/** A tile's patches are all held, so it has only about this many coefficients. */
const TILE_COEFFICIENTS = 2 ** 21;

async function shrinkAll(
  prox: ExactProx,
  size: number,
  planes: readonly Float32Array[],
): Promise<Float32Array[]> {
  return Promise.all(planes.map(async (data) => (await prox({ size, data })).data));
}

export function frequencyPenalty(name: PenaltyName, size: number): PenaltySpec {
  return { name, structure: frequencyDag(size, declarationOf(name).convex ? FREE_LOWEST : CHEAP_LOWEST) };
}

/** Path coding on the DAG of frequencies: Mairal and Yu 2013, section 4.2. `lambda` is for noise of level 1. */
export function pathFilter(
  { engine, pool }: Backend,
  { patch: size, stride }: DctSettings,
  name: FlowPenalty,
  lambda: number,
): TileFilter {
  const grid = { size, stride };
  const prox = exactProxOn(pool, {
    spec: frequencyPenalty(name, size),
    lambda,
    keepsFirst: true,
  });
  const halo = roundUp(size - stride, stride);
  return {
    align: stride,
    halo,
    margin: halo,
    largestCore: Math.min(1024, (stride * Math.sqrt(TILE_COEFFICIENTS)) / size),
    tilesWanted: 1,
    tilesPerBatch: 1,
    planesAtOnce: 2,
    async run(planes) {
      const data = await shrinkAll(prox, size * size, await engine.analysePatches(planes, grid));
      return engine.synthesisePatches({ ...planes, data }, grid);
    },
  };
}

/** target(x, y) += share · source(x + dx, y + dy), cyclically. */
function addShifted(
  source: Float32Array,
  { width, height }: Extent,
  dx: number,
  dy: number,
  share: number,
  target: Float32Array,
): Float32Array {
  for (let y = 0; y < height; y++) {
    const row = ((y + dy) % height) * width;
    for (let x = 0; x < width; x++) target[y * width + x] += share * source[row + ((x + dx) % width)];
  }
  return target;
}

/** 2 × 2 neighbourhoods in each wavelet band: Mairal et al. 2011, section 5.2. */
export function overlapFilter(
  backend: Backend,
  basis: Omit<WaveletFilter, "shrinkage">,
  lambda: number,
): Omit<TileFilter, keyof TileRule> {
  const { engine, pool } = backend;
  let prox: ExactProx | undefined;
  const run = async (planes: Planes): Promise<Float32Array[]> => {
    const { width, height } = planes;
    const blank = (): Float32Array => new Float32Array(width * height);
    prox ??= sweptProxOn(backend, {
      spec: {
        name: "overlap-linf",
        structure: waveletGroups(width, height, basis.levels, { growth: GROWTH }),
      },
      lambda,
    });
    const averages = planes.data.map(blank);
    for (const [dx, dy] of basis.shifts) {
      const shifted = planes.data.map((plane) => addShifted(plane, planes, dx, dy, 1, blank()));
      const data = await shrinkAll(
        prox,
        width * height,
        await engine.analyseWavelets({ width, height, data: shifted }, basis),
      );
      for (const [i, plane] of (await engine.synthesiseWavelets({ width, height, data }, basis)).entries()) {
        addShifted(plane, planes, width - dx, height - dy, 1 / basis.shifts.length, averages[i]);
      }
    }
    return averages;
  };
  return { tilesPerBatch: 1, planesAtOnce: pool.threads, run };
}

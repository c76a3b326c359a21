/** A tile from an image's own samples to the result's. The host only copies rows. */
import { isFloat, largestSample, rangeOf } from "../../core/image.js";
import type { ColourSpace } from "../../transforms/colour.js";
import { reflect } from "../../transforms/windows.js";
import type { PixelFilter, PixelTile } from "../filter-plan.js";
import { BINDING_FLOATS } from "./buffers.js";
import type { GpuContext } from "./context.js";
import { largestBufferOf, recordPlan } from "./plan-jobs.js";
import { THREADS } from "./prox-jobs.js";
import { curveParamsOf, forRows, uploadSamples } from "./sample-uploads.js";

/** The part of a side that a window reads, through its reflections too. */
function spanOf(start: number, length: number, side: number): [first: number, length: number] {
  if (start >= 0 && start + length <= side) return [start, length];
  const places = Array.from({ length }, (_, i) => reflect(start + i, side));
  const first = Math.min(...places);
  return [first, Math.max(...places) + 1 - first];
}

function tablesOf({ forward, inverse, centres, curve }: ColourSpace): Float32Array {
  const rows = [0, 1, 2]
    .map((i) => forward[i])
    .concat(
      [0, 1, 2].map((i) => inverse[i] ?? []),
      [centres],
    );
  return Float32Array.from([
    ...rows.flatMap((row) => [0, 1, 2].map((i) => row?.[i] ?? 0)),
    ...(curve?.table.knots ?? []),
  ]);
}

export async function filterPixels(
  gpu: GpuContext,
  tile: PixelTile,
  { space, plan }: PixelFilter,
): Promise<boolean> {
  const { source, target, window, core } = tile;
  const { channels, data } = source;
  const shape = { width: window.width, height: window.height, planes: space.forward.length };
  const size = data.BYTES_PER_ELEMENT;
  if (size > 4 || largestBufferOf(shape, plan) > BINDING_FLOATS) return false;
  const [[left, width], [top, height]] = [
    spanOf(window.left, window.width, source.width),
    spanOf(window.top, window.height, source.height),
  ];
  const coreSamples = core.width * core.height * channels;
  const [wordsIn, wordsOut] = [width * height * channels, coreSamples].map((count) =>
    Math.ceil((count * size) / 4),
  );
  const pixels = window.width * window.height;
  const constants = { THREADS, BITS: 8 * size };
  const params = {
    ...window,
    ...{ channels, planes: shape.planes, imageWidth: source.width, imageHeight: source.height },
    ...{
      coreLeft: core.left - window.left,
      coreTop: core.top - window.top,
      coreWidth: core.width,
      coreSamples,
    },
    largest: isFloat(data) ? 0 : Math.min(rangeOf(target), largestSample(target)),
    ...curveParamsOf(space.curve),
  };
  const cost = { flops: 6 * shape.planes * pixels, bytes: 4 * (wordsIn + shape.planes * pixels) };
  await gpu.read(
    wordsOut,
    (job) => {
      const { samples, region } = uploadSamples(gpu, job, tile, { left, top, width, height });
      const inputs = { samples, tables: job.upload([tablesOf(space)]) };
      const placed = { ...params, regionLeft: region.left, regionTop: region.top, regionWidth: region.width };
      const [planes, packed] = [job.buffer(shape.planes * pixels), job.buffer(wordsOut)];
      job.dispatch(
        { name: "pixelsIn", constants },
        Math.ceil(pixels / THREADS),
        { ...placed, count: pixels },
        { ...inputs, planes },
        cost,
      );
      const buffers = { ...inputs, planes: recordPlan(job, shape, plan, planes), packed };
      job.dispatch(
        { name: "pixelsOut", constants },
        Math.ceil(wordsOut / THREADS),
        { ...placed, count: wordsOut },
        buffers,
        cost,
      );
      return packed;
    },
    (mapped) => forRows(target, core, (row, at) => row.set(new Uint8Array(mapped, at, row.length))),
  );
  return true;
}

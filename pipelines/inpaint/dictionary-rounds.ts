/** The rounds of the dictionary method. A hole wider than a patch fills from its rim, one ring a round. */
import { center, normalize } from "../../src/learning/preprocessing.js";
import { addPatch, cutPatches, patchCorners } from "../../src/transforms/patches.js";
import type { Coder } from "../learn/coder.js";
import type { Watch } from "../watch.js";

/** A patch is used if it knows this share of what an average patch knows. */
const ENOUGH = 0.4;
const PATCHES_PER_BATCH = 8192;

interface Canvas {
  readonly width: number;
  readonly side: number;
  readonly planes: readonly Float32Array[];
  /** 1 or 0. */
  readonly known: Float32Array;
}

function countKnown({ known, width, side }: Canvas, corner: number): number {
  let count = 0;
  for (let y = 0; y < side; y++) for (let x = 0; x < side; x++) count += known[corner + y * width + x];
  return count;
}

/** Adds the patches' estimates to `sums`, the more heavily the more they know. Its last plane sums the weights. */
async function addEstimates(
  coder: Coder,
  together: number,
  canvas: Canvas,
  corners: Int32Array,
  sums: readonly Float32Array[],
): Promise<void> {
  const { width, side, planes, known } = canvas;
  const area = side * side;
  const data = cutPatches(planes, width, corners, side);
  const mask = cutPatches(
    planes.map(() => known),
    width,
    corners,
    side,
  );
  const means = center(data, area, mask);
  for (let i = 0; i < data.length; i++) data[i] *= mask[i];
  const lengths = normalize(data, together * area);
  const estimates = (await coder.code({ size: together * area, data, mask }, { estimates: true }))
    .estimates as Float32Array;
  for (const [i, corner] of corners.entries()) {
    const weight = (countKnown(canvas, corner) / area) ** 2;
    for (let c = 0, run = i * planes.length; c < planes.length; c++, run++)
      addPatch(
        sums[c],
        width,
        corner,
        side,
        estimates,
        run * area,
        weight * lengths[Math.floor(run / together)],
        weight * means[run],
      );
    addPatch(sums[planes.length], width, corner, side, estimates, 0, 0, weight);
  }
}

/** Fills the planes in place. One atom spans `together` of them. */
export async function fillInRounds(
  coder: Coder,
  together: number,
  canvas: Canvas,
  stride: number,
  { onProgress, signal }: Watch,
): Promise<void> {
  const { width, side, planes, known } = canvas;
  const isOpen = (corner: number): boolean => countKnown(canvas, corner) < side * side;
  let open = patchCorners(width, known.length / width, side, stride).filter(isOpen);
  const total = open.length;
  const enough = (ENOUGH * side * side * known.reduce((sum, flag) => sum + flag, 0)) / known.length;
  const sums = [...planes, known].map(() => new Float32Array(known.length));
  for (let done = 0; open.length > 0; open = open.filter(isOpen), done = total - open.length) {
    const counts = open.map((corner) => countKnown(canvas, corner));
    const least = Math.min(
      enough,
      counts.reduce((most, count) => Math.max(most, count)),
    );
    const ready = open.filter((_, i) => counts[i] >= least);
    for (let first = 0; first < ready.length; first += PATCHES_PER_BATCH) {
      signal?.throwIfAborted();
      const batch = ready.subarray(first, first + PATCHES_PER_BATCH);
      await addEstimates(coder, together, canvas, batch, sums);
      done += batch.length;
      onProgress?.(done / total);
    }
    const weights = sums[planes.length];
    for (let at = 0; at < known.length; at++) {
      if (known[at] || weights[at] === 0) continue;
      for (let c = 0; c < planes.length; c++) planes[c][at] = sums[c][at] / weights[at];
      known[at] = 1;
    }
  }
}

/** The benchmarked operations in plain TypeScript on one thread, from the exact tier. */
import type { Backend } from "../../src/backend/backend.js";
import type { Batch, Coded, CodingModel } from "../../src/backend/coding.js";
import type { Engine, PatchGrid, Planes, Shrinkage, Signals } from "../../src/backend/engine.js";
import { type FloatMatrix, transpose } from "../../src/core/matrix.js";
import { buildPenalty, structureKindOf } from "../../src/penalties/catalogue.js";
import type { Tree } from "../../src/structure/tree.js";
import { PatchDct } from "../../src/transforms/dct.js";
import { addPatch, cutPatches, patchCorners, patchCover } from "../../src/transforms/patches.js";
import { waveletTransform } from "../../src/transforms/wavelet.js";
import { iterateOnHost } from "../learn/flow-coder.js";

function multiply({ size, data }: Signals, { columns, data: matrix }: FloatMatrix): Float32Array {
  const out = new Float32Array((data.length / size) * columns);
  for (let at = 0; at < data.length; at++) {
    const [weight, from, to] = [data[at], (at % size) * columns, Math.floor(at / size) * columns];
    for (let j = 0; j < columns; j++) out[to + j] += weight * matrix[from + j];
  }
  return out;
}

/** Changes each run of `size` numbers in float64. */
function forEachSignal({ size, data }: Signals, change: (signal: Float64Array) => unknown): Float32Array {
  const signal = new Float64Array(size);
  for (let at = 0; at < data.length; at += size) {
    signal.set(data.subarray(at, at + size));
    change(signal);
    data.set(signal, at);
  }
  return data;
}

function patchesOf({ width, height }: Planes, plane: Float32Array, { size, stride }: PatchGrid): Signals {
  return {
    size: size * size,
    data: cutPatches([plane], width, patchCorners(width, height, size, stride), size),
  };
}

/** `tree` is the one that every tree penalty is taken to have. Patches take one plain pass. */
export function plainBackend(base: Backend, tree: Tree): Backend {
  const proxOf = ({ penalty: name, lambda }: Shrinkage): ((w: Float64Array) => unknown) => {
    const penalty = buildPenalty({ name, structure: structureKindOf(name) && tree });
    return (w) => penalty.prox(w, lambda, w);
  };
  const code = async (batch: Batch, model: CodingModel): Promise<Coded> => {
    const [size, prox] = [model.atoms.rows, proxOf(model.shrinkage)];
    const coded = await iterateOnHost(engine, batch, model, async (data) =>
      forEachSignal({ size, data }, prox),
    );
    if (!model.wants.statistics) return coded;
    const rows = batch.data.length / batch.size;
    const byAtom = { size: rows, data: transpose({ rows, columns: size, data: coded.codes }).data };
    const [own, crossed] = [
      multiply(byAtom, { rows, columns: size, data: coded.codes }),
      multiply(byAtom, { rows, columns: batch.size, data: batch.data }),
    ];
    const width = size + batch.size;
    return {
      ...coded,
      statistics: new Float32Array(size * width).map((_, at) =>
        at % width < size
          ? own[Math.floor(at / width) * size + (at % width)]
          : crossed[Math.floor(at / width) * batch.size + (at % width) - size],
      ),
    };
  };
  const engine: Engine = {
    ...base.engine,
    code,
    multiply: async (signals, matrix) => multiply(signals, matrix),
    prox: async (signals, shrinkage) => forEachSignal(signals, proxOf(shrinkage)),
    analyseWavelets: async ({ width, height, data }, basis) =>
      data.map((plane) => new Float32Array(waveletTransform(plane, { width, height, ...basis }))),
    async analysePatches(planes, grid) {
      const dct = new PatchDct(grid.size);
      return planes.data.map((plane) =>
        forEachSignal(patchesOf(planes, plane, grid), (patch) => dct.forward(patch)),
      );
    },
    async filterPatches(planes, [pass]) {
      const { width, height } = planes;
      const { size, stride } = pass;
      const [dct, prox, corners] = [
        new PatchDct(size),
        proxOf(pass.shrinkage as Shrinkage),
        patchCorners(width, height, size, stride),
      ];
      const [columns, rows] = [width, height].map((length) => patchCover(length, size, stride));
      return planes.data.map((plane) => {
        const estimates = forEachSignal(patchesOf(planes, plane, pass), (patch) => {
          const [mean] = dct.forward(patch);
          prox(patch);
          dct.inverse(patch.fill(mean, 0, 1));
        });
        plane.fill(0);
        for (const [i, corner] of corners.entries())
          addPatch(plane, width, corner, size, estimates, i * size * size, 1, 0);
        return plane.map((sum, at) => sum / (columns[at % width] * rows[Math.floor(at / width)]));
      });
    },
  };
  return { ...base, engine };
}

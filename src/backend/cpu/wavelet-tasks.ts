/** A worker's wavelet operations, on up to four planes. */
import { filterBank } from "../../transforms/wavelet.js";
import type { Extent, Planes, WaveletBasis, WaveletFilter } from "../engine.js";
import { type Machine, VECTOR } from "./machine.js";

function transform(
  machine: Machine,
  { width, height }: Extent,
  basis: WaveletBasis,
  plane: number,
  inverse: boolean,
): void {
  const { kernels } = machine;
  const { low, high } = filterBank(basis.wavelet);
  const step = inverse ? kernels.joinLines : kernels.splitLines;
  const rowBytes = width * VECTOR;
  machine.scoped(() => {
    kernels.setWavelet(
      low.length,
      machine.copyIn(Float32Array.from(low.flatMap((tap, k) => [tap, high[k]]))),
    );
    const half = machine.allocate(width * height);
    for (let i = 0; i < basis.levels; i++) {
      const level = inverse ? basis.levels - 1 - i : i;
      const [columns, rows] = [width >> level, height >> level];
      for (let y = 0; y < rows; y++) step(plane + y * rowBytes, half + y * rowBytes, columns, VECTOR, 1);
      step(half, plane, rows, rowBytes, columns);
    }
  });
}

function shrinkDetails(machine: Machine, { width, height }: Extent, levels: number, plane: number): void {
  const [columns, rows] = [width >> levels, height >> levels];
  const scratch = machine.allocate(4 ** levels);
  for (let y = 0; y < 2 * rows; y++) {
    for (let x = y < rows ? columns : 0; x < 2 * columns; x++) {
      machine.kernels.shrinkQuadTree(plane, width, x, y, levels, scratch);
    }
  }
}

export function filterWavelets(machine: Machine, planes: Planes, filter: WaveletFilter): Float32Array[] {
  const { width, height } = planes;
  const noisy = machine.loadLanes(planes.data);
  const average = machine.zeros(width * height);
  machine.setShrinkage(filter.shrinkage);
  for (const [dx, dy] of filter.shifts) {
    machine.scoped(() => {
      const plane = machine.zeros(width * height);
      machine.kernels.addShifted(noisy, width, height, dx, dy, 1, plane);
      transform(machine, planes, filter, plane, false);
      shrinkDetails(machine, planes, filter.levels, plane);
      transform(machine, planes, filter, plane, true);
      const share = 1 / filter.shifts.length;
      machine.kernels.addShifted(
        plane,
        width,
        height,
        (width - dx) % width,
        (height - dy) % height,
        share,
        average,
      );
    });
  }
  return machine.readLanes(average, planes.data);
}

function transformTask(inverse: boolean) {
  return (machine: Machine, planes: Planes, basis: WaveletBasis): Float32Array[] => {
    const plane = machine.loadLanes(planes.data);
    transform(machine, planes, basis, plane, inverse);
    return machine.readLanes(plane, planes.data);
  };
}

export const analyseWavelets = transformTask(false);
export const synthesiseWavelets = transformTask(true);

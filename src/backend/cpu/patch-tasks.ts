/** A worker's patch operations, on up to four planes. */
import { holdsOneEach } from "../../structure/flat-tree.js";
import { dctBasis } from "../../transforms/dct.js";
import { countPatches, type PatchGrid, type PatchPass, type Planes } from "../engine.js";
import { type Machine, VECTOR } from "./machine.js";

/** Sets the kernels up for a grid. Returns the byte offset in a plane of each row of patches. */
function prepare(machine: Machine, planes: Planes, grid: PatchGrid): number[] {
  const { size, stride } = grid;
  const { width } = planes;
  const basis = new Float32Array(size * (size + 1));
  basis.set(dctBasis(size));
  machine.kernels.setDct(size, machine.copyIn(basis));
  machine.kernels.setPatches(size, stride, width, machine.zeros(size * width), machine.zeros(width));
  return Array.from({ length: countPatches(planes, grid)[1] }, (_, row) => row * stride * width * VECTOR);
}

/** Averages into `target` the patches that `addRow` puts in the strip, for one row after another. */
function aggregate(
  machine: Machine,
  planes: Planes,
  grid: PatchGrid,
  target: number,
  addRow: (offset: number, row: number) => void,
): void {
  const pixels = planes.width * planes.height;
  const [sums, weights] = [machine.zeros(pixels), machine.zeros(pixels)];
  for (const [row, offset] of prepare(machine, planes, grid).entries()) {
    addRow(offset, row);
    machine.kernels.synthesiseStrip(sums + offset, weights + offset);
  }
  machine.kernels.divide(sums, weights, pixels, target);
}

function runPass(machine: Machine, planes: Planes, pass: PatchPass, noisy: number, estimate: number): void {
  const { kernels } = machine;
  const { shrinkage, weighted } = pass;
  if (runNatively(machine, planes, pass, noisy, estimate)) return;
  const [strip, pilotStrip] = [0, 1].map(() => machine.allocate(pass.size * planes.width));
  machine.setShrinkage(
    shrinkage.penalty === "wiener" ? { penalty: "l0", lambda: shrinkage.lambda } : shrinkage,
  );
  aggregate(machine, planes, pass, estimate, (offset) => {
    kernels.analyseStrip(noisy + offset, strip);
    if (shrinkage.penalty === "wiener") {
      kernels.analyseStrip(estimate + offset, pilotStrip);
      kernels.wienerRow(strip, pilotStrip, weighted);
    } else {
      kernels.filterRow(strip, weighted);
    }
  });
}

/** Returns false if there is no native kernel for the pass. */
function runNatively(
  machine: Machine,
  planes: Planes,
  pass: PatchPass,
  noisy: number,
  estimate: number,
): boolean {
  const { filterSmallPatches } = machine.kernels;
  const { width, height } = planes;
  const { size, stride, shrinkage, weighted } = pass;
  if (!filterSmallPatches || size !== 8 || stride > 8) return false;
  const isWiener = shrinkage.penalty === "wiener";
  const tree = shrinkage.penalty === "tree-l0" ? shrinkage.tree : undefined;
  const fits = tree ? holdsOneEach(tree, size * size) : shrinkage.penalty === "l0";
  if (!isWiener && (shrinkage.nonNegative || !fits)) return false;
  const [records, order] = tree ? [machine.copyIn(tree.records), machine.copyIn(tree.order)] : [0, 0];
  const [sums, weights] = [machine.zeros(width * height), machine.zeros(width * height)];
  const pilot = isWiener ? estimate : 0;
  const { lambda } = shrinkage;
  filterSmallPatches(
    width,
    height,
    stride,
    noisy,
    pilot,
    lambda,
    weighted,
    records,
    order,
    sums,
    weights,
    estimate,
  );
  return true;
}

export function filterPatches(
  machine: Machine,
  planes: Planes,
  passes: readonly PatchPass[],
): Float32Array[] {
  const noisy = machine.loadLanes(planes.data);
  const estimate = machine.allocate(planes.width * planes.height);
  for (const pass of passes) machine.scoped(() => runPass(machine, planes, pass, noisy, estimate));
  return machine.readLanes(estimate, planes.data);
}

function rowOf(arrays: readonly Float32Array[], row: number, length: number): Float32Array[] {
  return arrays.map((array) => array.subarray(row * length, (row + 1) * length));
}

export function analysePatches(machine: Machine, planes: Planes, grid: PatchGrid): Float32Array[] {
  const [across, down] = countPatches(planes, grid);
  const rowLength = across * grid.size ** 2;
  const coefficients = planes.data.map(() => new Float32Array(down * rowLength));
  const pixels = machine.loadLanes(planes.data);
  const [strip, patches] = [machine.allocate(grid.size * planes.width), machine.allocate(rowLength)];
  for (const [row, offset] of prepare(machine, planes, grid).entries()) {
    machine.kernels.analyseStrip(pixels + offset, strip);
    machine.kernels.analyseRow(strip, patches);
    machine.readLanes(patches, rowOf(coefficients, row, rowLength));
  }
  return coefficients;
}

export function synthesisePatches(machine: Machine, coefficients: Planes, grid: PatchGrid): Float32Array[] {
  const pixels = coefficients.width * coefficients.height;
  const rowLength = countPatches(coefficients, grid)[0] * grid.size ** 2;
  const [patches, result] = [machine.allocate(rowLength), machine.allocate(pixels)];
  aggregate(machine, coefficients, grid, result, (_, row) => {
    machine.kernels.synthesiseRow(machine.writeLanes(rowOf(coefficients.data, row, rowLength), patches));
  });
  return machine.readLanes(
    result,
    coefficients.data.map(() => new Float32Array(pixels)),
  );
}

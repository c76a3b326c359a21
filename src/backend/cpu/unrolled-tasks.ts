/** A worker runs a trained denoiser, or finds its gradient, one tile at a time. */
import type { Denoiser } from "../../learning/denoiser.js";
import type { Extent, Planes } from "../operands.js";
import { addGradient } from "../unrolled/backward.js";
import { runDenoiser } from "../unrolled/forward.js";
import { type Examples, type Operations, someExamples, type Trainee } from "../unrolled/operations.js";
import { Workspace } from "../unrolled/workspace.js";
import { LANES, type Machine } from "./machine.js";

/** A band's matrices and a step's weights then stay in the first-level cache, or close to it. */
const BAND_ROWS = 64;

/** The kernels take addresses in bytes. Products need an even number of rows. */
function operationsOn(machine: Machine, { width, height }: Extent): Operations {
  const { kernels: k } = machine;
  k.setLattice(width / 2, height / 2);
  return {
    lattice: { across: width / 2, down: height / 2, tiles: 1 },
    bandRows: BAND_ROWS,
    allocate: (floats) => machine.allocate(Math.ceil(floats / LANES)) / 4,
    clear: (count, out) => machine.floats(4 * out, count).fill(0),
    subtract: (count, a, b, out) => k.subtractArrays(count, 4 * a, 4 * b, 4 * out),
    times: (count, a, b, isScalar, out) => k.multiplyArrays(count, 4 * a, 4 * b, isScalar, 4 * out),
    magnitudes: (count, a, out) => k.takeMagnitudes(count, 4 * a, 4 * out),
    addSigned: (count, signs, a, out) => k.addSigned(count, 4 * signs, 4 * a, 4 * out),
    transpose(rows, columns, a, out) {
      for (let i = 0; i < rows; i++)
        k.copyStrided(4 * (a + i * columns), 4, 4 * (out + i), 4 * rows, columns);
    },
    product(rows, columns, depth, left, right, base, out) {
      const row = 4 * columns;
      k.multiply(rows, columns, depth, 4 * left, 4 * depth, 4, 4 * right, row, 4 * base, 4 * out, row);
    },
    addOuter(rows, columns, depth, left, right, out) {
      const row = 4 * columns;
      k.multiply(rows, columns, depth, 4 * left, 4, 4 * rows, 4 * right, row, 4 * out, 4 * out, row);
    },
    addRows: (rows, columns, a, b, out) => k.addRows(rows, columns, 4 * a, 4 * b, 4 * out),
    gather: ({ first, rows }, plane, { at, stride, side, cell }) =>
      k.gatherPatches(first, rows, 4 * plane, side, cell, 4 * at, 4 * stride),
    scatter: ({ first, rows }, { at, stride, side, cell }, sign, plane) =>
      k.scatterPatches(first, rows, 4 * at, 4 * stride, side, cell, sign, 4 * plane),
    spread: ({ first, rows }, columns, reach, taps, whole, out) =>
      k.spreadGroups(first, rows, columns, reach, 4 * taps, 4 * whole, 4 * out),
    addTapGradient: ({ first, rows }, columns, reach, slopes, whole, out) =>
      k.addTapGradient(first, rows, columns, reach, 4 * slopes, 4 * whole, 4 * out),
    saturate: (rows, columns, bias, s) => k.saturate(rows, columns, 4 * bias, 4 * s),
    saturateBack: (count, h, slopes) => k.saturateBack(count, 4 * h, 4 * slopes),
    shrink: (rows, columns, u, bias, slope, t, z) =>
      k.applyGates(rows, columns, 4 * u, 4 * bias, 4 * slope, 4 * t, 4 * z),
    shrinkBack: (rows, columns, u, slope, t, du, z) =>
      k.applyGatesBack(rows, columns, 4 * u, 4 * slope, 4 * t, 4 * du, 4 * z),
  };
}

/** Puts planes end to end, and returns their address in floats. */
function storePlanes(machine: Machine, planes: readonly Float32Array[]): number {
  const { length } = planes[0];
  const address = machine.allocate((planes.length * length) / LANES);
  for (const [c, plane] of planes.entries()) machine.floats(address + 4 * c * length, length).set(plane);
  return address / 4;
}

export function unrollTile(machine: Machine, tile: Planes, denoiser: Denoiser): Float32Array[] {
  const weights = machine.copyIn(denoiser.weights) / 4;
  const ops = operationsOn(machine, tile);
  const result = runDenoiser(new Workspace(ops, denoiser, weights, storePlanes(machine, tile.data)));
  for (const [c, plane] of tile.data.entries())
    plane.set(machine.floats(4 * (result + c * plane.length), plane.length));
  return [...tile.data];
}

export function gradientOnTiles(
  machine: Machine,
  examples: Examples,
  { denoiser, frozen }: Trainee,
): Float32Array {
  const length = denoiser.weights.length + 1;
  const [parts, gradient] = [machine.copyIn(denoiser.weights), machine.zeros(Math.ceil(length / LANES))];
  const ops = operationsOn(machine, examples);
  for (let tile = 0; tile < examples.data.length / denoiser.channels; tile++) {
    machine.scoped(() => {
      const one = someExamples(examples, denoiser.channels, tile, 1);
      const [noisy, wanted, weights] = [one.data, one.wanted, one.weights].map((planes) =>
        storePlanes(machine, planes),
      );
      const work = new Workspace(ops, denoiser, parts / 4, noisy);
      addGradient(work, frozen, { wanted, weights, gradient: gradient / 4 });
    });
  }
  return machine.floats(gradient, length).slice();
}

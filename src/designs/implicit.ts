/** Designs that are transforms, and are never stored whole. */

import { checkInteger } from "../core/checks.js";
import { byColumns } from "../core/matrix.js";
import { blockOf, dot } from "../core/numbers.js";
import { checkOptions } from "../core/options.js";
import { checkWaveletShape } from "../structure/wavelet-bands.js";
import {
  inverseWaveletTransform,
  WAVELET_OPTIONS,
  type WaveletShape,
  waveletTransform,
} from "../transforms/wavelet.js";
import { designOfColumns } from "./dense.js";
import type { Design } from "./design.js";

/** Cosines of unit length, whose frequencies are evenly spread up to the highest that the samples can show. */
function cosines(samples: number, atoms: number): Design {
  return designOfColumns(
    checkInteger("The number of samples", samples, 1),
    checkInteger("The number of atoms", atoms, 1),
    (k, column) => {
      for (let i = 0; i < samples; i++) column[i] = Math.cos((Math.PI * k * (i + 0.5)) / atoms);
      const length = Math.sqrt(dot(column, column));
      for (let i = 0; i < samples; i++) column[i] /= length;
    },
  );
}

/** Applies a map to each of the rows of `source`, and returns the results as columns. */
function mapRows(
  source: Float64Array,
  rows: number,
  columns: number,
  map: (row: Float64Array, out: Float64Array) => void,
): Float64Array {
  const data = new Float64Array(rows * columns);
  for (let row = 0; row < rows; row++)
    map(blockOf(source, row, source.length / rows), blockOf(data, row, columns));
  return byColumns({ rows, columns, data });
}

/** The sizes of a {@link dctDesign}. */
export interface DctShape {
  /** The length of the signal, or with `height` the width of an image. */
  readonly width: number;
  readonly height?: number;
  /** The number of atoms along the width. The design is overcomplete if there are more atoms than samples. */
  readonly atomsAcross: number;
  readonly atomsDown?: number;
}

/**
 * A design whose columns are the cosines of an overcomplete DCT. It stores only one small factor for each
 * direction.
 */
export function dctDesign(options: DctShape): Design {
  checkOptions("dctDesign", options, ["width", "height", "atomsAcross", "atomsDown"]);
  const { width, height = 1, atomsAcross, atomsDown = height } = options;
  const [across, down] = [cosines(width, atomsAcross), cosines(height, atomsDown)];
  if (height === 1 && atomsDown === 1) return across;
  return {
    rows: width * height,
    columns: atomsAcross * atomsDown,
    multiply: (w, out) =>
      out.set(mapRows(mapRows(w, atomsDown, width, across.multiply), width, height, down.multiply)),
    multiplyTransposed: (r, out) =>
      out.set(
        mapRows(
          mapRows(r, height, atomsAcross, across.multiplyTransposed),
          atomsAcross,
          atomsDown,
          down.multiplyTransposed,
        ),
      ),
    column(j, out) {
      const line = new Float64Array(width);
      const profile = new Float64Array(height);
      across.column?.(j % atomsAcross, line);
      down.column?.(Math.floor(j / atomsAcross), profile);
      for (let y = 0; y < height; y++)
        for (let x = 0; x < width; x++) out[y * width + x] = profile[y] * line[x];
    },
  };
}

/** A design that maps wavelet coefficients to an image. They are numbered as in `waveletTree` and `waveletGroups`. */
export function waveletDesign(shape: WaveletShape): Design {
  checkOptions("waveletDesign", shape, WAVELET_OPTIONS);
  checkWaveletShape(shape.width, shape.height, shape.levels);
  return {
    rows: shape.width * shape.height,
    columns: shape.width * shape.height,
    multiply: (w, out) => out.set(inverseWaveletTransform(w, shape)),
    multiplyTransposed: (r, out) => out.set(waveletTransform(r, shape)),
  };
}

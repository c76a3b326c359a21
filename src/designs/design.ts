/** A design is a linear map X from coefficients to predictions. It need not be stored. */
export interface Design {
  /** The number of samples. */
  readonly rows: number;
  /** The number of features. */
  readonly columns: number;
  /** Writes X·w to `out`. */
  multiply(w: Float64Array, out: Float64Array): void;
  /** Writes Xᵀ·r to `out`. */
  multiplyTransposed(r: Float64Array, out: Float64Array): void;
  /** Writes column j to `out`. This is optional, and saves a product with a unit vector. */
  column?(j: number, out: Float64Array): void;
  /** @internal The listed entries of Xᵀ·r, each written to its own place in `out`. */
  multiplySome?(picks: Int32Array, r: Float64Array, out: Float64Array): void;
  /** @internal out = Σ weights_k · column picks_k */
  combineSome?(picks: ArrayLike<number>, weights: ArrayLike<number>, out: Float64Array): void;
  /** @internal The entries of a sparse design. */
  readonly compressed?: CompressedColumns;
  /** @internal The rows of a design that reads them in blocks. */
  readonly blocks?: Blocks;
}

export interface Blocks {
  readonly count: number;
  readonly blockRows: number;
  read(block: number): Float64Array;
}

/** Column j has the entries from `starts[j]` up to `starts[j + 1]`, with no row twice. */
export interface CompressedColumns {
  readonly starts: Int32Array;
  readonly rowOf: Int32Array;
  readonly values: Float64Array;
}

/** A column is constant if its variance is below this share of its squared mean. */
export const CONSTANT = 1e-24;

export function readColumn(design: Design, j: number, out: Float64Array): Float64Array {
  if (design.column) design.column(j, out);
  else design.multiply(new Float64Array(design.columns).fill(1, j, j + 1), out);
  return out;
}

function squaresAbout(values: Float64Array, first: number, end: number, centre: number): number {
  let sum = 0;
  for (let at = first; at < end; at++) sum += (values[at] - centre) * (values[at] - centre);
  return sum;
}

/** The length of each column, once its mean is subtracted. */
export function columnLengths(design: Design, means: Float64Array): Float64Array {
  const { rows, compressed } = design;
  const column = new Float64Array(compressed ? 0 : rows);
  return means.map((mean, j) => {
    if (!compressed) return Math.sqrt(squaresAbout(readColumn(design, j, column), 0, rows, mean));
    const { starts, values } = compressed;
    const zeros = rows - (starts[j + 1] - starts[j]);
    return Math.sqrt(squaresAbout(values, starts[j], starts[j + 1], mean) + zeros * mean * mean);
  });
}

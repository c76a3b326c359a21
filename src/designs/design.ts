/** A design is a linear map X from coefficients to predictions. It need not be stored. */
export interface Design {
  /** The number of samples. */
  readonly rows: number;
  /** The number of features. */
  readonly columns: number;
  /** out = X·w */
  multiply(w: Float64Array, out: Float64Array): void;
  /** out = Xᵀ·r */
  multiplyTransposed(r: Float64Array, out: Float64Array): void;
  /** out = column j. It is optional, and spares a product with a unit vector. */
  column?(j: number, out: Float64Array): void;
}

export function readColumn(design: Design, j: number, out: Float64Array): Float64Array {
  if (design.column) design.column(j, out);
  else design.multiply(new Float64Array(design.columns).fill(1, j, j + 1), out);
  return out;
}

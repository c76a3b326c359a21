/** Products of float32 matrices. Unlike in the other kernels, the lanes here run along a row. */
import { add, addTo, mul, V, zero } from "./lanes";

function startFrom(base: i32, offset: i32): v128 {
  return base ? v128.load(base + offset) : zero();
}

/** Two rows of 16 results, or else of 12, stay in registers. */
function twoRows(
  isWide: bool,
  left: i32,
  leftRow: i32,
  leftStep: i32,
  right: i32,
  rightRow: i32,
  rightEnd: i32,
  base: i32,
  out: i32,
  outRow: i32,
): void {
  let a0 = startFrom(base, 0);
  let a1 = startFrom(base, V);
  let a2 = startFrom(base, 2 * V);
  let a3 = isWide ? startFrom(base, 3 * V) : zero();
  let b0 = startFrom(base, outRow);
  let b1 = startFrom(base, outRow + V);
  let b2 = startFrom(base, outRow + 2 * V);
  let b3 = isWide ? startFrom(base, outRow + 3 * V) : zero();
  let from = left;
  let at = right;
  do {
    const a = v128.load32_splat(from);
    const b = v128.load32_splat(from + leftRow);
    const x0 = v128.load(at);
    a0 = add(a0, mul(a, x0));
    b0 = add(b0, mul(b, x0));
    const x1 = v128.load(at, V);
    a1 = add(a1, mul(a, x1));
    b1 = add(b1, mul(b, x1));
    const x2 = v128.load(at, 2 * V);
    a2 = add(a2, mul(a, x2));
    b2 = add(b2, mul(b, x2));
    if (isWide) {
      const x3 = v128.load(at, 3 * V);
      a3 = add(a3, mul(a, x3));
      b3 = add(b3, mul(b, x3));
    }
    from += leftStep;
    at += rightRow;
  } while (at !== rightEnd);
  inline.always(storeRow(isWide, out, a0, a1, a2, a3));
  inline.always(storeRow(isWide, out + outRow, b0, b1, b2, b3));
}

function storeRow(isWide: bool, at: i32, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(at, a);
  v128.store(at, b, V);
  v128.store(at, c, 2 * V);
  if (isWide) v128.store(at, d, 3 * V);
}

/** out = base + left·right for one row, whose length is rounded up to 16. The depth may be 0. */
export function combine(
  columns: i32,
  depth: i32,
  left: i32,
  leftStep: i32,
  right: i32,
  rightRow: i32,
  base: i32,
  out: i32,
): void {
  for (let x = 0; x < columns * 4; x += 4 * V) {
    let a0 = startFrom(base, x);
    let a1 = startFrom(base, x + V);
    let a2 = startFrom(base, x + 2 * V);
    let a3 = startFrom(base, x + 3 * V);
    for (let at = right + x, end = at + depth * rightRow, from = left; at !== end; at += rightRow) {
      const a = v128.load32_splat(from);
      a0 = add(a0, mul(a, v128.load(at)));
      a1 = add(a1, mul(a, v128.load(at, V)));
      a2 = add(a2, mul(a, v128.load(at, 2 * V)));
      a3 = add(a3, mul(a, v128.load(at, 3 * V)));
      from += leftStep;
    }
    inline.always(storeRow(true, out + x, a0, a1, a2, a3));
  }
}

/**
 * out = base + left·right, where a base of 0 stands for zeros. Steps are in bytes. The left may have any
 * layout; the rows of the others are padded to 16 numbers, and those of the base lie as those of `out` do.
 */
export function multiply(
  rows: i32,
  columns: i32,
  depth: i32,
  left: i32,
  leftRow: i32,
  leftStep: i32,
  right: i32,
  rightRow: i32,
  base: i32,
  out: i32,
  outRow: i32,
): void {
  for (let x = 0, vectors = (columns + 3) >> 2; vectors > 0; ) {
    // Strips are narrow when that takes no more of them.
    const width = (vectors + 2) / 3 > (vectors + 3) >> 2 ? 4 : 3;
    const end = right + x + depth * rightRow;
    for (let y = 0; y + 1 < rows; y += 2) {
      const at = y * outRow + x;
      const from = left + y * leftRow;
      const start = base ? base + at : 0;
      if (width === 4)
        inline.always(
          twoRows(true, from, leftRow, leftStep, right + x, rightRow, end, start, out + at, outRow),
        );
      else
        inline.always(
          twoRows(false, from, leftRow, leftStep, right + x, rightRow, end, start, out + at, outRow),
        );
    }
    x += width * V;
    vectors -= width;
  }
  if (rows & 1) {
    const at = (rows - 1) * outRow;
    combine(
      columns,
      depth,
      left + (rows - 1) * leftRow,
      leftStep,
      right,
      rightRow,
      base ? base + at : 0,
      out + at,
    );
  }
}

export function copyStrided(source: i32, sourceStep: i32, target: i32, targetStep: i32, count: i32): void {
  for (let from = source, to = target, end = to + count * targetStep; to !== end; to += targetStep) {
    store<f32>(to, load<f32>(from));
    from += sourceStep;
  }
}

/** Both rows are padded to four numbers. */
function addScaled(source: i32, factor: v128, target: i32, count: i32): void {
  for (let i = 0; i < count * 4; i += V) addTo(target + i, mul(factor, v128.load(source + i)));
}

/** estimate += code·atoms, at the cost of the code's non-zeros. */
export function addEstimate(code: i32, count: i32, atoms: i32, atomRow: i32, size: i32, estimate: i32): void {
  for (let j = 0; j < count; j++) {
    const weight = load<f32>(code + 4 * j);
    if (weight !== 0) inline.always(addScaled(atoms + j * atomRow, f32x4.splat(weight), estimate, size));
  }
}

/** sums += codeᵀ·row, at the cost of the code's non-zeros. */
export function addOuter(code: i32, count: i32, row: i32, size: i32, sums: i32, sumRow: i32): void {
  for (let j = 0; j < count; j++) {
    const weight = load<f32>(code + 4 * j);
    if (weight !== 0) inline.always(addScaled(row, f32x4.splat(weight), sums + j * sumRow, size));
  }
}

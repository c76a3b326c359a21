/** Checks the sparse matrices that files hold, so that a damaged one is refused and not misread. */
import { InputError } from "../../../core/errors.js";
import type { SparseMatrix } from "../../../core/matrix.js";

/** Every row and column costs memory, even an empty one. */
export const MOST_SIDE = 2 ** 24;

const DAMAGED = "its sparse matrix is damaged";

export function checkSides(rows: number, columns: number): void {
  if (![rows, columns].every((side) => Number.isInteger(side) && side >= 0 && side <= MOST_SIDE))
    throw new InputError(
      `it is ${rows} × ${columns}, and a sparse matrix may have at most ${MOST_SIDE} rows or columns`,
    );
}

/** The row or column of each entry, from where each row or column starts among them. */
export function expandStarts(starts: ArrayLike<number>, entries: number): Int32Array {
  if (starts[0] !== 0 || starts[starts.length - 1] !== entries) throw new InputError(DAMAGED);
  const owners = new Int32Array(entries);
  for (let i = 0; i + 1 < starts.length; i++) {
    if (!(starts[i] <= starts[i + 1])) throw new InputError(DAMAGED);
    owners.fill(i, starts[i], starts[i + 1]);
  }
  return owners;
}

export function checkedSparse({ rows, columns, rowOf, columnOf, values }: SparseMatrix): SparseMatrix {
  checkSides(rows, columns);
  const checked = (places: ArrayLike<number>, side: number): Int32Array => {
    if (places.length !== values.length) throw new InputError(DAMAGED);
    for (let k = 0; k < places.length; k++)
      if (!(places[k] >= 0 && places[k] < side)) throw new InputError(DAMAGED);
    return new Int32Array(places);
  };
  return { rows, columns, rowOf: checked(rowOf, rows), columnOf: checked(columnOf, columns), values };
}

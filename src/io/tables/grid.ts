/** The cells of a text file or a sheet, before anything is known of titles and headers. */

export interface Grid {
  /** Where each line starts among the cells, and then where the last one ends. */
  readonly firsts: readonly number[];
  /** NaN for a cell that is not a plain number. */
  readonly values: Float64Array;
  /** The lines that start with #. */
  readonly hashed: readonly number[];
  readonly delimiter?: string;
  /** The decimal mark that `values` were read with. */
  readonly mark: "." | ",";
  /** Trimmed, and without its quotation marks. */
  textAt(cell: number): string;
}

export function countOf({ firsts }: Grid, line: number): number {
  return firsts[line + 1] - firsts[line];
}

export function textsOf(grid: Grid, line: number): string[] {
  return Array.from({ length: countOf(grid, line) }, (_, j) => grid.textAt(grid.firsts[line] + j));
}

export function isBlank(grid: Grid, cell: number): boolean {
  return Number.isNaN(grid.values[cell]) && grid.textAt(cell) === "";
}

/** How many cells a line has, up to its last that is not blank. */
export function extentOf(grid: Grid, line: number): number {
  let extent = countOf(grid, line);
  while (extent > 0 && isBlank(grid, grid.firsts[line] + extent - 1)) extent--;
  return extent;
}

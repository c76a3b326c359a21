/**
 * Ward's clustering of the columns of a design, by chains of nearest neighbours: O(p²n) time and O(pn)
 * memory. The general clustering libraries keep a matrix of all distances, and take cubic time.
 */
import { identity } from "../core/adjacency.js";
import { InputError } from "../core/errors.js";
import { byColumns, checkFiniteMatrix, type MatrixLike, toMatrix } from "../core/matrix.js";
import { blockOf, dot, mean } from "../core/numbers.js";
import { Tree } from "./tree.js";

const MOST_COLUMNS = 20_000;

function standardise(column: Float64Array): void {
  const centre = mean(column);
  for (let i = 0; i < column.length; i++) column[i] -= centre;
  const length = Math.sqrt(dot(column, column)) || 1;
  for (let i = 0; i < column.length; i++) column[i] /= length;
}

/**
 * A binary tree whose leaves 0, …, p − 1 hold the columns, and whose other nodes hold none. Columns are
 * centred and scaled first, so they cluster by correlation.
 */
export function wardTree(source: MatrixLike): Tree {
  const matrix = toMatrix("the design", source);
  const { rows, columns } = matrix;
  checkFiniteMatrix("the design", matrix);
  if (columns > MOST_COLUMNS)
    throw new InputError(
      `Ward clustering takes at most ${MOST_COLUMNS} columns, but there are ${columns}. Filter them first.`,
    );
  const centres = byColumns(matrix);
  for (let j = 0; j < columns; j++) standardise(blockOf(centres, j, rows));
  const parents = new Int32Array(2 * columns - 1).fill(-1);
  const [nodeOf, sizes, open] = [
    identity(columns),
    new Float64Array(columns).fill(1),
    [...identity(columns)],
  ];
  const costBelow = (a: number, b: number, limit: number): number => {
    const weight = (sizes[a] * sizes[b]) / (sizes[a] + sizes[b]);
    let sum = 0;
    for (let i = 0; i < rows && weight * sum < limit; ) {
      for (const end = Math.min(rows, i + 16); i < end; i++)
        sum += (centres[a * rows + i] - centres[b * rows + i]) ** 2;
    }
    return weight * sum;
  };
  for (const chain: number[] = []; open.length > 1; ) {
    if (chain.length === 0) chain.push(open[0]);
    const [last, before = -1] = chain.slice(-2).reverse();
    // A tie goes to the cluster before, so that the chain ends.
    let [nearest, least] = [before, before < 0 ? Infinity : costBelow(last, before, Infinity)];
    for (const other of open) {
      const cost = other === last ? Infinity : costBelow(last, other, least);
      if (cost < least) [nearest, least] = [other, cost];
    }
    if (nearest !== before && !chain.includes(nearest)) {
      chain.push(nearest);
      continue;
    }
    chain.length = chain.indexOf(nearest);
    const share = sizes[nearest] / (sizes[nearest] + sizes[last]);
    for (let i = 0; i < rows; i++)
      centres[last * rows + i] += share * (centres[nearest * rows + i] - centres[last * rows + i]);
    sizes[last] += sizes[nearest];
    const node = 2 * columns - open.length;
    parents[nodeOf[last]] = parents[nodeOf[nearest]] = node;
    nodeOf[last] = node;
    open.splice(open.indexOf(nearest), 1);
  }
  return Tree.fromParents(parents, { owners: identity(columns) });
}

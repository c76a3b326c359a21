/** Decides which features the columns of a table become: from the table itself for a fit, and from a model for `predict`. */
import { InputError } from "../../../src/core/errors.js";
import { toList } from "../../../src/io/tables/arrange.js";
import { featuresOf, levelsOf, type Source, sourcesOf } from "../../../src/io/tables/coding.js";
import { type ColumnTypes, describeCell, levelAt, typeColumns } from "../../../src/io/tables/columns.js";
import {
  cellsOf,
  findColumn,
  isSparse,
  nameOf,
  pickColumns,
  refusal,
  splitNames,
  type Table,
} from "../../../src/io/tables/table.js";
import { about, type Listener, quote, quoteSome } from "../../../src/io/text.js";
import type { FittedModel } from "../../../src/solvers/fitted-model.js";
import type { DatasetOptions } from "./options.js";

export interface FeaturePlan {
  /** The columns that are used. */
  readonly table: Table;
  readonly types: ColumnTypes;
  /** The source of each column and the number of features, given the rows that are left. */
  sourcesFor(table: Table): { sources: readonly Source[]; size: number };
}

export function planFromTable(table: Table, options: DatasetOptions): FeaturePlan {
  const names = splitNames(table, toList(options.categorical));
  const categorical = new Set(names.map((name) => findColumn(table, name, "--categorical")));
  const types = typeColumns(table, { allowsWords: true, categorical });
  const sourcesFor: FeaturePlan["sourcesFor"] = (left) => {
    let size = 0;
    const sources = Array.from({ length: left.columns }, (_, j) => {
      const levels = types.get(j) === "words" ? levelsOf(left, j, categorical.has(j), options) : undefined;
      const source = { name: nameOf(left, j), first: size, levels };
      size += levels?.length ?? 1;
      return source;
    });
    return { sources, size };
  };
  return { table, types, sourcesFor };
}

/** The column of each source that the model uses, or -1 for one that a format of non-zeros leaves out. */
function findColumns(
  table: Table,
  all: readonly Source[],
  used: readonly number[],
  model: FittedModel,
): number[] {
  const { names, path } = table;
  const isNamed = names && model.featureNames;
  const isInOrder =
    table.columns === all.length && (!isNamed || all.every(({ name }, j) => name === names[j]));
  if (isInOrder) return [...used];
  if (!isNamed)
    throw new InputError(`The model has ${all.length} features, but the data has ${table.columns} columns.`);
  const placeOf = new Map<string, number>();
  for (const [j, name] of names.entries())
    placeOf.set(name.normalize(), placeOf.has(name.normalize()) ? Number.NaN : j);
  const counts = new Map<string, number>();
  for (const { name } of all) counts.set(name, (counts.get(name) ?? 0) + 1);
  return used.map((k) => {
    const { name } = all[k];
    const column = placeOf.get(name.normalize());
    if (column === undefined && !(table.label && /^\d+$/.test(name)))
      throw new InputError(`The model uses the feature ${quote(name)}, which is not a column of ${path}.`);
    if (Number.isNaN(column) || counts.get(name) !== 1)
      throw new InputError(
        `Several columns are named ${quote(name)}, so ${path} must have the model's columns in the same order.`,
      );
    return column ?? -1;
  });
}

function checkLevels(table: Table, sources: readonly Source[]): void {
  for (const [j, { levels }] of sources.entries()) {
    if (!levels) continue;
    const cells = cellsOf(table);
    const known = new Set([...levels, undefined]);
    const start = cells.rowAt.find((start) => !known.has(levelAt(cells, start + cells.columnAt[j])));
    if (start !== undefined)
      throw refusal(
        table,
        `${describeCell(cells, start + cells.columnAt[j])}, but the model knows only ${quoteSome(levels, 10)}. Correct it, or leave the cell empty and use --missing`,
      );
  }
}

/** Where both have names, columns go by name, and only the selected features need be there. */
export function planFromModel(whole: Table, model: FittedModel): FeaturePlan {
  const size = model.coefficients[0].length;
  const all = sourcesOf(size, model.featureNames, model.categories);
  const isUsed = (source: Source): boolean =>
    featuresOf(source).some((j) => model.coefficients.some((row) => row[j] !== 0));
  const used = all.flatMap((source, k) => (isUsed(source) ? k : []));
  const columns = findColumns(whole, all, used, model);
  const table = pickColumns(
    whole,
    columns.filter((j) => j >= 0),
  );
  const sources = used.filter((_, at) => columns[at] >= 0).map((k) => all[k]);
  const types = typeColumns(table, {
    categorical: new Set(sources.flatMap(({ levels }, j) => (levels ? j : []))),
  });
  checkLevels(table, sources);
  return { table, types, sourcesFor: () => ({ sources, size }) };
}

/** Warns of a feature that only numbers the rows, and of one that is a response under another name. */
export function warnOfFalseFeatures(table: Table, y: Table | undefined, listener: Listener): void {
  const { cells } = table;
  if (isSparse(cells) || table.rows < 10) return;
  const { values, rowAt, columnAt } = cells;
  const warn = (column: number, what: string): void => {
    const name = quote(nameOf(table, column));
    if (column >= 0)
      about(table.path, listener).onWarning?.(
        `the feature ${name} ${what}. Add --drop ${name} to leave it out`,
      );
  };
  const holds = (offset: number, valueAt: (row: number) => number): boolean =>
    rowAt.every((start, i) => values[start + offset] === valueAt(i));
  const first = values[rowAt[0] + columnAt[0]];
  if (Number.isInteger(first) && holds(columnAt[0], (i) => first + i)) warn(0, "counts the rows");
  const truth = y && cellsOf(y);
  for (const own of truth?.columnAt ?? []) {
    const valueAt = (i: number): number => truth?.values[truth.rowAt[i] + own] as number;
    warn(
      columnAt.findIndex((offset) => holds(offset, valueAt)),
      "equals the response",
    );
  }
}

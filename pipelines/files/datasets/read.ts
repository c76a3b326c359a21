/** Reads the samples of a fit or a prediction from tables: it matches their rows, settles missing values and codes the features. */
import { identity } from "../../../src/core/adjacency.js";
import { InputError } from "../../../src/core/errors.js";
import type { Matrix } from "../../../src/core/matrix.js";
import { checkHasData, summarise } from "../../../src/io/tables/arrange.js";
import { codeTable, featureNamesOf, numbersOf, warnOfTwins } from "../../../src/io/tables/coding.js";
import { type ColumnTypes, typeColumns } from "../../../src/io/tables/columns.js";
import {
  checkNotEmpty,
  columnMeans,
  fillIn,
  findGaps,
  refuseGaps,
  warnOfDropping,
  warnOfFilling,
} from "../../../src/io/tables/missing.js";
import { TableFiles } from "../../../src/io/tables/open.js";
import {
  cellsOf,
  nameOf,
  pickColumns,
  pickRows,
  refusal,
  type Table,
  withoutRows,
} from "../../../src/io/tables/table.js";
import { about, counted, quote, quoteSome } from "../../../src/io/text.js";
import { lossDeclarationOf } from "../../../src/losses/catalogue.js";
import type { Category } from "../../../src/solvers/fitted-model.js";
import { readFeatureWeights } from "./feature-weights.js";
import { type FeaturePlan, planFromModel, planFromTable, warnOfFalseFeatures } from "./features.js";
import { checkDatasetOptions, type Dataset, type DatasetOptions } from "./options.js";
import { labelColumn, labelsOf, survivalColumns, survivalOf, typeLabels } from "./responses.js";
import { openRoles, type Role, type Roles } from "./roles.js";

/** Tables of the same rows in the same order. */
type Sides = Partial<Record<Role, Table>>;

const NOUNS: Record<Role, string> = {
  y: "response",
  mask: "mask",
  weights: "weights",
  offset: "offset",
  folds: "folds",
};

function taskOf({ loss, model }: DatasetOptions): ReturnType<typeof lossDeclarationOf>["task"] {
  return lossDeclarationOf(loss ?? model?.loss ?? "square").task;
}

function entriesOf<T>(sides: Partial<Record<Role, T>>): [Role, T][] {
  return Object.entries(sides) as [Role, T][];
}

/** Keeps the rows that every table has. */
function align({ table, sides }: Roles, options: DatasetOptions): [Table, Sides] {
  const matches = Object.values(sides);
  const rows = [...identity(table.rows)].filter((i) => matches.every(({ partners }) => partners[i] >= 0));
  const aligned: Sides = {};
  for (const [role, side] of entriesOf(sides))
    aligned[role] = pickRows(
      { ...side.table, cells: cellsOf(side.table) },
      rows.map((i) => side.partners[i]),
    );
  const task = taskOf(options);
  const features = checkHasData(pickRows(table, rows));
  if (aligned.y && task === "classification") aligned.y = labelColumn(aligned.y);
  if (aligned.y && task === "survival") aligned.y = survivalColumns(aligned.y, options);
  return [features, aligned];
}

function typeSide(role: Role, table: Table, options: DatasetOptions): ColumnTypes {
  const task = role === "y" && taskOf(options);
  if (role === "folds" || task === "classification") return typeLabels(table);
  if (task === "survival") return new Map([...typeLabels(table), ...typeColumns(pickColumns(table, [0]))]);
  const remedy =
    table.columns > 1 && options.target === undefined
      ? ". If not every column is a response, choose with --target"
      : ". If the responses are classes, choose a loss for classification";
  return typeColumns(table, { remedy: task ? remedy : "" });
}

/** Only features are ever filled in. A row that lacks anything else is left out. */
function incompleteRows({ table, types }: FeaturePlan, sides: Sides, options: DatasetOptions): Set<number> {
  const { missing = "error", model } = options;
  const rows = new Set<number>();
  for (const [role, side] of entriesOf(sides)) {
    const gaps = findGaps(side, typeSide(role, side, options));
    if (!gaps || (role === "y" && sides.mask)) continue;
    if (missing === "error")
      refuseGaps(side, gaps, "Put a value there, or add --missing drop to leave such rows out");
    warnOfDropping(side, gaps, options);
    for (const row of gaps.rows) rows.add(row);
  }
  if (options.missing === "mean" || (options.missing === undefined && model?.fills)) return rows;
  const gaps = findGaps(table, types);
  if (!gaps) return rows;
  if (missing === "error")
    refuseGaps(
      table,
      gaps,
      `Put a value there, or add --missing drop${model && !model.fills ? "" : " or --missing mean"}`,
    );
  checkNotEmpty(table, gaps);
  warnOfDropping(table, gaps, options);
  return new Set([...rows, ...gaps.rows]);
}

/** Fills in what is still missing. A fit that may fill keeps its means, since new samples may lack other values. */
function fillFeatures(
  x: Dataset["x"],
  table: Table,
  types: ColumnTypes,
  options: DatasetOptions,
): readonly number[] | undefined {
  const { model, missing } = options;
  const gaps = findGaps(table, types);
  if (model && gaps && !model.fills)
    refuseGaps(
      table,
      gaps,
      "The model has no means to fill in. Fit it with --missing mean, or add --missing drop",
    );
  if (gaps && !model) checkNotEmpty(table, gaps);
  const fills = model ? model.fills : missing === "mean" ? [...columnMeans(x)] : undefined;
  if (!gaps || !fills) return fills;
  warnOfFilling(
    table,
    gaps,
    model ? "the means that the model was fitted with" : "the column's mean",
    options,
  );
  fillIn(x as Matrix, fills);
  return fills;
}

function valuesOf(
  { y, mask, weights, offset, folds }: Sides,
  options: DatasetOptions,
): Omit<Dataset, "x" | "coding"> {
  const task = taskOf(options);
  return {
    y:
      y &&
      (task === "classification" ? labelsOf(y) : task === "survival" ? survivalOf(y, options) : numbersOf(y)),
    responseNames: task === "regression" ? y?.names : undefined,
    mask: mask && numbersOf(mask),
    weights: weights && numbersOf(weights).data,
    offset: offset && numbersOf(offset).data,
    folds: folds && labelsOf(folds),
  };
}

function describeSides(roles: Roles, sides: Sides): string[] {
  return entriesOf(sides)
    .sort(([a], [b]) => Number(b === "y") - Number(a === "y"))
    .map(([role, table]) => {
      const { path, names, columns } = table;
      const noun = role === "y" && columns > 1 ? counted(columns, "response") : NOUNS[role];
      if (path === roles.table.path && roles.sides[role]?.table.keys === roles.table.keys)
        return `${noun} ${quoteSome(Array.from({ length: columns }, (_, j) => nameOf(table, j)))}`;
      const way = roles.sides[role]?.isByIdentifier ? "identifier" : "position";
      return `${noun} ${names ? `${quoteSome(names)} ` : ""}from ${path}, matched by ${way}`;
    });
}

function describeCategories(categories: readonly Category[]): string[] {
  if (categories.length === 0) return [];
  const some = categories
    .slice(0, 5)
    .map(({ name, levels }) => `${quote(name)} (${counted(levels.length, "level")})`);
  const rest = categories.length > 5 ? ` and ${categories.length - 5} more` : "";
  return [`${categories.length > 1 ? "categories" : "category"} ${some.join(", ")}${rest}`];
}

/**
 * Reads features, responses, weights, offsets and folds from one table or several, in any format of `readMatrix`.
 * Rows are matched by identifier, and a column of words becomes one indicator feature for each of them.
 */
export async function readDataset(options: DatasetOptions): Promise<Dataset> {
  checkDatasetOptions(options);
  const { model } = options;
  const files = new TableFiles(options);
  const roles = await openRoles(files, options);
  if (options.mask !== undefined && !roles.sides.y) throw new InputError("A mask needs responses to cover.");
  const [features, matched] = align(roles, options);
  const plan = model ? planFromModel(features, model) : planFromTable(features, options);
  const incomplete = incompleteRows(plan, matched, options);
  const table = withoutRows(plan.table, incomplete);
  if (table.rows === 0) throw refusal(table, "every row has a missing value");
  const sides: Sides = Object.fromEntries(
    entriesOf(matched).map(([role, side]) => [role, withoutRows(side, incomplete)]),
  );
  const { sources, size } = plan.sourcesFor(table);
  const x = codeTable(table, sources, size);
  const fills = fillFeatures(x, table, plan.types, options);
  const categories = sources.filter((source): source is Category => source.levels !== undefined);
  const values = valuesOf(sides, options);
  if (sides.y && Array.isArray(values.y))
    warnOfTwins(values.y.map(String), "classes", about(sides.y.path, options));
  if (!model) warnOfFalseFeatures(table, sides.y, options);
  const featureWeights =
    options.featureWeights === undefined
      ? undefined
      : await readFeatureWeights(options.featureWeights, sources, files, options);
  options.onSummary?.(
    summarise({
      table,
      dropped: roles.dropped,
      nouns: ["sample", "feature"],
      features: size,
      rows: roles.table.rows,
      clauses: [...describeSides(roles, sides), ...describeCategories(categories)],
    }),
  );
  const isNamed = table.names || categories.length > 0;
  return {
    x,
    ...values,
    featureWeights,
    featureNames: model ? model.featureNames : isNamed ? featureNamesOf(sources) : undefined,
    rowNames: table.keys[0]?.ids ?? table.rowNumbers?.map((row) => String(row + 1)),
    coding: { ...(categories.length > 0 && { categories }), ...(fills && { fills }) },
  };
}

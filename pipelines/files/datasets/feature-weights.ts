/** Reads a weight for each column of the features. The indicators of a category share their column's weight. */
import { existsSync } from "node:fs";
import { InputError } from "../../../src/core/errors.js";
import { featuresOf, numbersOf, type Source } from "../../../src/io/tables/coding.js";
import { typeColumns } from "../../../src/io/tables/columns.js";
import { countsRows } from "../../../src/io/tables/identifiers.js";
import { findGaps, refuseGaps } from "../../../src/io/tables/missing.js";
import type { TableFiles } from "../../../src/io/tables/open.js";
import { pickColumns, refusal, type Table, textsOfColumn, transposed } from "../../../src/io/tables/table.js";
import { isWord, toNumber } from "../../../src/io/tables/words.js";
import { about, counted, type Listener, quote, quoteSome } from "../../../src/io/text.js";

const WEIGHT_HEADING = /^(weights?|(penalty.?)?factors?|penalty)$/i;

interface Given {
  readonly names?: readonly string[];
  readonly values: ArrayLike<number>;
}

function parseList(list: string, known: ReadonlySet<string>): Given {
  const pairs = list.split(",").map((entry) => {
    const [, name, word = ""] = /^\s*(.*?)\s*=\s*([^=]*?)\s*$/.exec(entry) ?? [];
    if (!(toNumber(word) >= 0))
      throw new InputError(
        `--feature-weights has ${quote(entry)}, which is not a name, = and a number, 0 or more.`,
      );
    if (!known.has(name.normalize()))
      throw new InputError(`--feature-weights names ${quote(name)}, which is not a feature.`);
    return { name, value: toNumber(word) };
  });
  return { names: pairs.map(({ name }) => name), values: pairs.map(({ value }) => value) };
}

/** The column of the weights, and that of the names if there is one. */
function findRoles(
  table: Table,
  columns: readonly number[],
  known: ReadonlySet<string>,
): [weight: number, name?: number] {
  if (columns.length === 1) return [columns[0]];
  const holdsNames = (j: number): boolean =>
    textsOfColumn(table, j).some((text) => isWord(text) && known.has(text.normalize()));
  const name = columns.find(holdsNames) ?? columns[0];
  const rest = columns.filter((j) => j !== name);
  const weights = rest.length > 1 ? rest.filter((j) => WEIGHT_HEADING.test(table.names?.[j] ?? "")) : rest;
  if (weights.length === 1) return [weights[0], name];
  throw refusal(table, `it has ${columns.length} columns. Give that of the weights the name "weight"`);
}

function readWeights(read: Table, known: ReadonlySet<string>): Given {
  const isLying =
    read.rows === 1 &&
    (read.names
      ? read.names.some((name) => known.has(name))
      : !known.has(textsOfColumn(read, 0)[0]) || read.columns !== 2);
  const whole = isLying ? transposed(read) : read;
  const isIndexed = whole.names?.[0] === "" && whole.columns > 1 && countsRows(textsOfColumn(whole, 0));
  const columns = Array.from({ length: whole.columns }, (_, j) => j).slice(Number(isIndexed));
  const [weight, name] = findRoles(whole, columns, known);
  const table = pickColumns(whole, [weight]);
  const gaps = findGaps(table, typeColumns(table));
  if (gaps) refuseGaps(table, gaps, "Put a weight there");
  return {
    names: name === undefined ? whole.keys[0]?.ids : textsOfColumn(whole, name),
    values: numbersOf(table).data,
  };
}

function byName(
  path: string,
  names: readonly string[],
  values: ArrayLike<number>,
  sources: readonly Source[],
  listener: Listener,
): number[] {
  const weightOf = new Map<string, number>();
  for (const [k, name] of names.entries()) {
    if ((weightOf.get(name.normalize()) ?? values[k]) !== values[k])
      throw refusal({ path }, `it has two weights for ${quote(name)}`);
    weightOf.set(name.normalize(), values[k]);
  }
  const known = new Set(sources.map(({ name }) => name.normalize()));
  const strangers = names.filter((name) => !known.has(name.normalize()));
  if (strangers.length === names.length)
    throw refusal({ path }, `none of its names, such as ${quote(names[0])}, is that of a feature`);
  if (strangers.length > 0)
    about(path, listener).onWarning?.(
      `left out ${counted(strangers.length, "name")} that no feature has: ${quoteSome(strangers)}`,
    );
  return sources.map(({ name }) => weightOf.get(name.normalize()) ?? 1);
}

/** A column that is not named has the weight 1. */
export async function readFeatureWeights(
  given: string,
  sources: readonly Source[],
  files: TableFiles,
  listener: Listener,
): Promise<Float64Array> {
  const ids = sources.map(({ name }) => name.normalize());
  const { names, values } =
    given.includes("=") && !existsSync(given)
      ? parseList(given, new Set(ids))
      : readWeights(await files.read(given, { rows: ids.length, ids, expectsColumn: true }), new Set(ids));
  if (!names && values.length !== ids.length)
    throw refusal(
      { path: given },
      `it has ${counted(values.length, "weight")}, but the features have ${counted(ids.length, "column")}. Give one for each, or name them`,
    );
  const weights = names ? byName(given, names, values, sources, listener) : values;
  return Float64Array.from(sources.flatMap((source, j) => featuresOf(source).map(() => weights[j])));
}

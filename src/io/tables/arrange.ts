/** Puts a table in the form that every command takes: one sample a row, with its identifiers apart. */
import { checkChoice } from "../../core/checks.js";
import { counted, type Listener, quote, quoteSome } from "../text.js";
import { type KeyOptions, withKeys } from "./identifiers.js";
import { MISSING_POLICIES, type MissingPolicy } from "./missing.js";
import {
  columnsNamed,
  findColumn,
  refusal,
  splitNames,
  type Table,
  transposed,
  withoutColumns,
} from "./table.js";

/** How to read a table. In a table with no header, a column's name is its position, counting from 0. */
export interface TableOptions extends Listener {
  /** Whether the first row holds the names of the columns. By default that is judged from its content. */
  header?: boolean;
  /** The column that identifies the rows. By default it is guessed, and with false it is not. */
  id?: string | false;
  /** The names of columns to leave out. */
  drop?: readonly string[];
  /** Whether the file has one sample a column. */
  transpose?: boolean;
  /** What to do about missing values. The default is "error". */
  missing?: MissingPolicy;
  /** Called with one line that says what was read. */
  onSummary?: (line: string) => void;
}

export const TABLE_OPTIONS = [
  "header",
  "id",
  "drop",
  "transpose",
  "missing",
  "onSummary",
  "onWarning",
] as const;

export interface Arranged {
  readonly table: Table;
  /** The names of the columns that were left out. */
  readonly dropped: readonly string[];
}

export function toList(names: string | readonly string[] | undefined): readonly string[] {
  return typeof names === "string" ? [names] : (names ?? []);
}

export function checkPolicy({ missing }: TableOptions): void {
  if (missing !== undefined) checkChoice("missing", missing, MISSING_POLICIES);
}

function dropColumns(table: Table, names: readonly string[]): Table {
  const columns = names.flatMap((name) => {
    const found = columnsNamed(table, name);
    return found.length > 0 || table.keys.some((key) => key.name === name)
      ? found
      : findColumn(table, name, "--drop");
  });
  return { ...withoutColumns(table, columns), keys: table.keys.filter(({ name }) => !names.includes(name)) };
}

/** With `transpose`, a name is looked for among the file's own columns first, and then among its rows. */
export function arrange(read: Table, options: TableOptions & KeyOptions): Arranged {
  const dropped = splitNames(read, toList(options.drop));
  if (!options.transpose) return { table: withKeys(dropColumns(read, dropped), options), dropped };
  const isOwn = (name: string): boolean => read.names !== undefined && columnsNamed(read, name).length > 0;
  const { id, onWarning } = options;
  const lying = withKeys(dropColumns(read, dropped.filter(isOwn)), {
    id: id && isOwn(id) ? id : undefined,
    isTransposed: true,
    onWarning,
  });
  const upright = dropColumns(
    transposed(lying),
    dropped.filter((name) => !isOwn(name)),
  );
  const { keys } = upright;
  const isNamed = id && isOwn(id);
  return {
    table: withKeys(
      { ...upright, keys: isNamed ? keys.map((key) => ({ ...key, isChosen: true })) : keys },
      options,
    ),
    dropped: [...dropped, ...lying.keys.slice(1).flatMap(({ name }) => name || [])],
  };
}

/** The identifier that the user chose must be in one of the tables. */
export function checkIdentifier(tables: readonly Table[], { id }: TableOptions): void {
  if (!id || tables.some(({ keys }) => keys.some(({ isChosen }) => isChosen))) return;
  findColumn(tables[0], id, "--id");
}

export function checkHasData(table: Table): Table {
  if (table.rows > 0 && table.columns > 0) return table;
  throw refusal(table, table.rows === 0 ? "none of its rows is left" : "none of its columns is left");
}

export interface Summary extends Arranged {
  /** What a row and a column are. */
  readonly nouns: readonly [string, string];
  readonly features: number;
  /** How many rows the file had. */
  readonly rows: number;
  readonly clauses?: readonly string[];
}

export function summarise({ table, dropped, nouns, features, rows, clauses = [] }: Summary): string {
  const ids = table.keys.map(({ name }) => (name ? quote(name) : "the row names"));
  const lost = [
    rows > table.rows && counted(rows - table.rows, "row"),
    dropped.length > 0 && quoteSome(dropped),
    table.titles && `${counted(table.titles, "line")} above the table`,
  ].filter(Boolean);
  return `${[
    `Read ${counted(table.rows, nouns[0])} of ${counted(features, nouns[1])} from ${table.path}`,
    ids.length > 0 ? `identified by ${ids.join(" and ")}` : "no identifier",
    ...clauses,
    lost.length > 0 ? `left out ${lost.join(" and ")}` : "nothing left out",
  ].join("; ")}.`;
}

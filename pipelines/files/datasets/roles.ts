/** Opens the files of a data set, and gives each column its role: a feature, a response, a weight, an offset or a fold. */
import { existsSync } from "node:fs";
import { identity } from "../../../src/core/adjacency.js";
import { InputError } from "../../../src/core/errors.js";
import { type Arranged, arrange, checkIdentifier, toList } from "../../../src/io/tables/arrange.js";
import { sourcesOf } from "../../../src/io/tables/coding.js";
import { type KeyOptions, withKeys, withSharedKeys } from "../../../src/io/tables/identifiers.js";
import { type Match, matchRows } from "../../../src/io/tables/matching.js";
import { fileOf, type OpenOptions, type TableFiles } from "../../../src/io/tables/open.js";
import {
  columnsNamed,
  findColumn,
  nameOf,
  pickColumns,
  refusal,
  splitNames,
  type Table,
  textsOfColumn,
  transposed,
  withoutColumns,
} from "../../../src/io/tables/table.js";
import { about, quote, quoteSome } from "../../../src/io/text.js";
import { isStandardInput } from "../../../src/io/unpack.js";
import type { DatasetOptions } from "./options.js";

const EXTRAS = {
  weights: /^(w|wt|(sample.?|case.?)?weights?)$/i,
  offset: /^offsets?$/i,
  folds: /^folds?(.?id)?$/i,
};
type Extra = keyof typeof EXTRAS;
export type Role = "y" | "mask" | Extra;

/** The columns of one role, and the row of them that belongs to each row of the features. */
export interface Side extends Match {
  readonly table: Table;
}

export interface Roles extends Arranged {
  readonly sides: Partial<Record<Role, Side>>;
}

function besideItself(table: Table): Side {
  return { table, partners: identity(table.rows), isByIdentifier: false };
}

/** `side` is matched to the rows of `through`. */
function chained(through: Match, side: Side): Side {
  return { ...side, partners: through.partners.map((row) => (row < 0 ? -1 : side.partners[row])) };
}

/** The file and the column of `file.csv:column`. */
export function splitColumn(given: string): [path: string, column?: string] {
  const [, path, column] = /^(.+):([^:]+)$/s.exec(given) ?? [];
  return path && fileOf(given) === given && !existsSync(given) && existsSync(fileOf(path))
    ? [path, column]
    : [given];
}

class Caster {
  readonly #files: TableFiles;
  readonly #options: DatasetOptions;
  /** The names that the user or the model gave, which a header should have and no identifier may take. */
  readonly #names: readonly string[];
  readonly #keyOptions: KeyOptions;
  #features!: Table;
  /** The table of the responses, if that is not the table of the features. */
  #responses: Side | undefined;
  readonly #taken = { features: new Set<string>(), responses: new Set<string>() };

  constructor(files: TableFiles, options: DatasetOptions) {
    const { target, weights, offset, folds, categorical, model, id, onWarning } = options;
    const known = model?.featureNames
      ? sourcesOf(model.featureNames.length, model.featureNames, model.categories)
      : [];
    const given = [target, weights, offset, folds, categorical].flatMap(toList);
    this.#files = files;
    this.#options = options;
    this.#names = [
      ...given.flatMap((name) => [name, ...name.split(/\s*[,:]\s*/)]),
      ...known.map(({ name }) => name),
    ];
    this.#keyOptions = {
      id,
      onWarning,
      allowsWords: true,
      kept: new Set(this.#names.map((name) => name.normalize())),
    };
  }

  async cast(): Promise<Roles> {
    const options = this.#options;
    const { header, transpose, id, drop } = options;
    const names = transpose ? [] : [...this.#names, ...toList(drop), ...toList(id || undefined)];
    const read = await this.#files.read(options.x, { role: "features", header, names });
    const { table, dropped } = arrange(read, { ...options, ...this.#keyOptions });
    this.#features = table;
    const targets = await this.#openResponses();
    checkIdentifier([this.#features, ...(this.#responses ? [this.#responses.table] : [])], options);
    const sides: Roles["sides"] = {};
    for (const role of Object.keys(EXTRAS) as Extra[]) {
      const given = options[role];
      if (given !== undefined) sides[role] = await this.#openExtra(role, given);
    }
    const y = this.#takeResponses(targets);
    if (y) sides.y = y;
    if (y && options.mask !== undefined) sides.mask = await this.#openMask(options.mask, y);
    const copies = y && this.#responses && !options.model ? this.#copiesOf(y) : [];
    const unwanted = [...this.#taken.features, ...copies, ...toList(table.label)];
    const features = withoutColumns(
      this.#features,
      unwanted.flatMap((name) => columnsNamed(this.#features, name)),
    );
    return { table: features, dropped: [...dropped, ...copies], sides };
  }

  /** Reads a table that has a row for each row of `base`, or that is a single row lying down. */
  async #openBeside(path: string, base: Table, role?: OpenOptions["role"]): Promise<Table> {
    const hints = { rows: base.rows, ids: base.keys[0]?.ids, expectsColumn: true };
    const given = this.#options.id;
    const read = await this.#files.read(path, {
      ...hints,
      role,
      names: [...toList(this.#options.target), ...toList(given || undefined)],
    });
    if (read.rows > 1 || base.rows === 1) return withKeys(read, this.#keyOptions);
    const hasIds = read.names?.some((name) => hints.ids?.includes(name)) ?? true;
    if (!hasIds && read.columns !== base.rows) return withKeys(read, this.#keyOptions);
    return transposed(read.columns === base.rows ? read : withKeys(read, { isTransposed: true }));
  }

  /** Returns the names of the target's columns, if they are still to be picked. */
  async #openResponses(): Promise<readonly string[]> {
    const { x, y, target, model } = this.#options;
    const targets = toList(target);
    const arrays = await this.#files.arraysIn(y ?? x);
    if (arrays.length === 0 && (y === undefined || (await this.#files.areSame(x, y)))) {
      const { label } = this.#features;
      if (targets.length > 0 || (model && y === undefined)) return targets;
      if (label === undefined && y !== undefined)
        throw new InputError(
          `${x} holds both the features and the responses. Name the response's column with --target.`,
        );
      return toList(label);
    }
    const namesArray = arrays.length > 0 && targets.length === 1 && arrays.includes(targets[0]);
    if (y === undefined && !namesArray && (model || targets.length > 0)) return targets;
    const opened = await this.#openBeside(
      namesArray ? `${y ?? x}:${targets[0]}` : (y ?? x),
      this.#features,
      "response",
    );
    const [features, table] = withSharedKeys(this.#features, opened, this.#keyOptions);
    this.#features = features;
    this.#responses = { table, ...matchRows(features, table, this.#options) };
    return namesArray ? [] : targets.length > 0 ? targets : toList(table.label);
  }

  #takeResponses(targets: readonly string[]): Side | undefined {
    const side = this.#responses ?? (targets.length > 0 ? besideItself(this.#features) : undefined);
    if (!side) return undefined;
    const { table } = side;
    if (targets.length === 0) {
      const rest = withoutColumns(
        table,
        [...this.#taken.responses].flatMap((name) => columnsNamed(table, name)),
      );
      if (rest.columns === 0) throw refusal(table, "no column is left for the response");
      return { ...side, table: rest };
    }
    const names = [...new Set(splitNames(table, targets))];
    if (!this.#responses) for (const name of names) this.#taken.features.add(name);
    return {
      ...side,
      table: pickColumns(
        table,
        names.map((name) => findColumn(table, name, "--target")),
      ),
    };
  }

  /** A column of the features is taken before one of the responses, and neither then has another use. */
  #takeColumn(name: string, role: Extra, isAllowed = [true, true]): Side | undefined {
    const places = [
      { side: besideItself(this.#features), taken: this.#taken.features },
      { side: this.#responses, taken: this.#taken.responses },
    ].filter(({ side }, k) => isAllowed[k] && side && columnsNamed(side.table, name).length > 0);
    for (const { taken } of places) taken.add(name);
    const side = places[0]?.side;
    return side && { ...side, table: pickColumns(side.table, [findColumn(side.table, name, `--${role}`)]) };
  }

  async #openExtra(role: Extra, given: string): Promise<Side> {
    const own = this.#takeColumn(given, role);
    if (own) return own;
    const { x, y = x } = this.#options;
    const [path, column] = (await this.#files.arraysIn(x)).includes(given)
      ? [`${x}:${given}`]
      : splitColumn(given);
    if (!isStandardInput(path) && !existsSync(fileOf(path)))
      throw new InputError(
        `--${role} ${given} is neither a file nor a column of ${x}${y === x ? "" : ` or ${y}`}.`,
      );
    const isOpen = await Promise.all([x, y].map((other) => this.#files.areSame(path, other)));
    if (isOpen.includes(true)) {
      const side = column === undefined ? undefined : this.#takeColumn(column, role, isOpen);
      if (side) return side;
      throw new InputError(`--${role} needs one of the columns of ${path}. Give its name.`);
    }
    const side = await this.#matchFile(path, role);
    const { table } = side;
    const usual = table.names?.filter((name) => EXTRAS[role].test(name)) ?? [];
    const name =
      column ?? (table.columns === 1 ? nameOf(table, 0) : usual.length === 1 ? usual[0] : undefined);
    if (name === undefined)
      throw refusal(
        table,
        `it has ${table.columns} columns. Name one, as in --${role} ${path}:${nameOf(table, table.columns - 1)}`,
      );
    return { ...side, table: pickColumns(table, [findColumn(table, name, `--${role}`)]) };
  }

  /** A file goes by the identifiers of the features, or by those of the responses if only they have any. */
  async #matchFile(path: string, role: Extra): Promise<Side> {
    const responses = this.#responses;
    const through = responses && this.#features.keys.length === 0 ? responses : besideItself(this.#features);
    const [, table] = withSharedKeys(
      through.table,
      await this.#openBeside(path, through.table),
      this.#keyOptions,
    );
    const match = matchRows(through.table, table, this.#options);
    if (!match.isByIdentifier && responses?.partners.some((row, i) => row >= 0 && row !== i))
      about(path, this.#options).onWarning?.(
        `it has no identifiers, so --${role} follows the order of ${this.#features.path}, which is not that of ${responses.table.path}`,
      );
    return chained(through, { table, ...match });
  }

  async #openMask(path: string, y: Side): Promise<Side> {
    const mask = await this.#openBeside(path, y.table);
    const columns = y.table.names?.map((name) => mask.names?.indexOf(name) ?? -1) ?? [-1];
    const table = columns.includes(-1) ? mask : pickColumns(mask, columns);
    return chained(y, { table, ...matchRows(y.table, table, this.#options) });
  }

  /** The features that have the name and the values of a response. */
  #copiesOf({ table, partners }: Side): string[] {
    const features = this.#features;
    const copies = (table.names ?? []).filter((name, k) => {
      const [column] = features.names ? columnsNamed(features, name) : [];
      if (column === undefined) return false;
      const [own, their] = [textsOfColumn(features, column), textsOfColumn(table, k)];
      const agree = (a: string, b: string): boolean => a === b || Number(a) === Number(b);
      if (own.every((text, i) => partners[i] < 0 || agree(text, their[partners[i]]))) return true;
      if (!/^(x|v\d+|\d+)$/i.test(name))
        about(features.path, this.#options).onWarning?.(
          `the feature ${quote(name)} has the name of the response, but other values. Add --drop ${quote(name)} if it is not a feature`,
        );
      return false;
    });
    if (copies.length > 0)
      about(features.path, this.#options).onWarning?.(
        `${quoteSome(copies)} is the response, so it is not used as a feature`,
      );
    return copies;
  }
}

export function openRoles(files: TableFiles, options: DatasetOptions): Promise<Roles> {
  return new Caster(files, options).cast();
}

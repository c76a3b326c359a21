/** Opens files of tables. `data.mat:X` and `book.xlsx:Sheet2` name one table of several. */
import { existsSync } from "node:fs";
import { realpath } from "node:fs/promises";
import { InputError } from "../../core/errors.js";
import { naming } from "../files.js";
import { about, type Listener, quote, quoteSome } from "../text.js";
import { isStandardInput, readUnpacked } from "../unpack.js";
import { partsOf } from "./formats/detect.js";
import type { Part, PartOptions } from "./formats/parts.js";
import type { Table } from "./table.js";

const USUAL_NAMES = {
  features: /(^|\.)(x|data|features|fea)$/i,
  response: /(^|\.)(y|labels?|targets?|response|gnd)$/i,
};

export interface OpenOptions extends PartOptions {
  /** What the table is wanted for, which chooses among several. Anything else must be named. */
  readonly role?: keyof typeof USUAL_NAMES;
}

function splitPath(path: string): { file: string; part?: string } {
  const [, file, part] = /^(.+\.(?:xls[xm]|mat|npz)(?:\.gz)?):(.+)$/is.exec(path) ?? [];
  return file && !existsSync(path) ? { file, part } : { file: path };
}

/** The file that a path names, without the name of any table in it. */
export function fileOf(path: string): string {
  return splitPath(path).file;
}

function guessPart(parts: readonly Part[], role: OpenOptions["role"]): Part | undefined {
  if (!role) return undefined;
  const named = parts.filter(({ name }) => USUAL_NAMES[role].test(name));
  if (named.length === 1) return named[0];
  if (parts.every(({ shape }) => !shape))
    return role === "features" ? (parts.find(({ isNarrow }) => !isNarrow) ?? parts[0]) : undefined;
  const axes = role === "features" ? 2 : 1;
  const fitting = parts.filter(({ shape }) => shape?.filter((side) => side > 1).length === axes);
  return fitting.length === 1 ? fitting[0] : undefined;
}

function choosePart(parts: readonly Part[], path: string, { role, onWarning }: OpenOptions): Part {
  const { file, part } = splitPath(path);
  const names = parts.map(({ name }) => name);
  if (parts.length === 0) throw new InputError("it holds no table");
  if (part === undefined && parts.length === 1) return parts[0];
  const chosen = part === undefined ? guessPart(parts, role) : parts[names.indexOf(part)];
  if (!chosen)
    throw new InputError(`it holds ${quoteSome(names, 10)}. Name one of them, as in ${file}:${names[0]}`);
  if (part === undefined)
    onWarning?.(
      `of ${quoteSome(names)}, ${quote(chosen.name)} is read as the ${role}. To choose, write ${file}:NAME`,
    );
  return chosen;
}

/** Reads each file once, however many roles it has, since a pipe cannot be read twice. */
export class TableFiles {
  readonly #opened = new Map<string, Promise<Part[]>>();
  readonly #listener: Listener;

  constructor(listener: Listener) {
    this.#listener = listener;
  }

  async #partsOf(path: string): Promise<Part[]> {
    const file = fileOf(path);
    const key = isStandardInput(file) ? "-" : await realpath(file).catch(() => file);
    const parts =
      this.#opened.get(key) ?? readUnpacked(file, (bytes) => partsOf(bytes, about(file, this.#listener)));
    this.#opened.set(key, parts);
    return parts;
  }

  /** The names of the arrays in a file of several, unless the path has chosen one. */
  async arraysIn(path: string): Promise<string[]> {
    const parts = await this.#partsOf(path);
    const isChoice = path === fileOf(path) && parts.length > 1 && parts.some(({ shape }) => shape);
    return isChoice ? parts.map(({ name }) => name) : [];
  }

  async areSame(path: string, other: string): Promise<boolean> {
    return (
      (await this.#partsOf(path)) === (await this.#partsOf(other)) &&
      splitPath(path).part === splitPath(other).part
    );
  }

  async read(path: string, given: OpenOptions): Promise<Table> {
    const parts = await this.#partsOf(path);
    const options = { ...given, ...about(path, this.#listener) };
    return naming(path, async () => {
      const table = choosePart(parts, path, options).read(path, options);
      if (table.rows > 0 && table.columns > 0) return table;
      throw new InputError(
        `it has ${table.rows} rows and ${table.columns} columns, and needs at least one of each`,
      );
    });
  }
}

/** Turns the names and indices in a structure file into columns of the data. */
import { InputError } from "../../core/errors.js";
import type { StructureKind } from "../../structure/kinds.js";
import { type Listener, quote } from "../text.js";

export interface StructureOptions extends Listener {
  readonly kind: StructureKind;
  /** The number of columns in the data, and their names. */
  readonly size: number;
  readonly names?: readonly string[];
  /** The cost of starting a path, where the file gives none. */
  readonly gamma?: number;
  /** Whether to ignore the directions of a graph's edges, and choose them by the seed. */
  readonly orient?: boolean;
  readonly seed?: number;
}

const REPEATED = -1;

export class Variables {
  readonly #options: StructureOptions;
  readonly #columns = new Map<string, number>();

  constructor(options: StructureOptions) {
    this.#options = options;
    for (const [j, name] of options.names?.entries() ?? []) {
      const key = name.normalize();
      this.#columns.set(key, this.#columns.has(key) ? REPEATED : j);
    }
  }

  /** A number is an index, and text is a name. */
  column(member: unknown, where: string): number {
    const { size, names } = this.#options;
    if (typeof member === "number") {
      if (Number.isInteger(member) && member >= 0 && member < size) return member;
      throw new InputError(
        `${where} has the index ${member}, but the data's ${size} columns are numbered from 0 to ${size - 1}`,
      );
    }
    if (typeof member !== "string")
      throw new InputError(
        `${where} has ${quote(JSON.stringify(member) ?? "nothing")} in place of an index or a name`,
      );
    const column = this.#columns.get(member.normalize());
    if (column === REPEATED)
      throw new InputError(
        `${where} names ${quote(member)}, which is the name of several columns. Use indices`,
      );
    if (column !== undefined) return column;
    throw new InputError(
      `${where} names ${quote(member)}, ${names ? "which is not a column of the data" : "but the data has no header of names"}`,
    );
  }

  isKnown(word: string): boolean {
    return /^\d+$/.test(word) || this.#columns.has(word.normalize());
  }

  /** Plain text does not mark which words are names, so it is all indices only if they do not pass as names. */
  readerOf(words: readonly string[]): (word: string, where: string) => number {
    const isIndex = (word: string): boolean => /^\d+$/.test(word) && Number(word) < this.#options.size;
    const named = words.filter((word) => this.#columns.has(word)).length;
    const areNames =
      words.some((word) => !/^-?\d+$/.test(word)) ||
      named === words.length ||
      named > words.filter(isIndex).length;
    if (areNames && words.every(isIndex) && words.some((word) => this.#columns.get(word) !== Number(word))) {
      this.#options.onWarning?.(
        "its numbers are read as column names, though they could be indices. In JSON, indices are numbers and names are text",
      );
    }
    return (word, where) => this.column(areNames ? word : Number(word), where);
  }
}

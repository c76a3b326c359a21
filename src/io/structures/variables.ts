/** Turns the names and indices in a structure file into columns of the data. */
import { InputError } from "../../core/errors.js";
import type { FeatureCoding } from "../../solvers/fitted-model.js";
import type { StructureKind } from "../../structure/kinds.js";
import { type Listener, quote, quoteSome } from "../text.js";

/** The options of {@link readStructure}. */
export interface StructureOptions extends Listener {
  /** What the penalty needs: "tree", "groups" or "dag". */
  readonly kind: StructureKind;
  /** The number of columns in the data, and their names. */
  readonly size: number;
  readonly names?: readonly string[];
  /** The categories among those columns. The file then names or counts each as one column. */
  readonly categories?: FeatureCoding["categories"];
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
  #areNames(words: readonly string[]): boolean {
    const { size, names, onWarning } = this.#options;
    if (words.some((word) => !/^-?\d+$/.test(word))) return true;
    const isIndex = (word: string): boolean => /^\d+$/.test(word) && Number(word) < size;
    const named = words.filter((word) => this.#columns.has(word)).length;
    // Numbered genes run far past the number of columns. An index that counts from 1 only reaches it.
    const areCodes =
      named > 0 && words.some((word) => Number(word) > size) && names?.some((name, j) => name !== String(j));
    if (!(areCodes || named === words.length || named > words.filter(isIndex).length)) return false;
    if (words.every(isIndex) && words.some((word) => this.#columns.get(word) !== Number(word)))
      onWarning?.(
        "its numbers are read as column names, though they could be indices. In JSON, indices are numbers and names are text",
      );
    return true;
  }

  /** The columns of each list of words. Names that the data lacks are left out, unless it lacks them all. */
  resolve(lists: readonly (readonly string[])[], whereOf: (list: number) => string): number[][] {
    const words = lists.flat();
    if (!this.#areNames(words))
      return lists.map((list, i) => list.map((word) => this.column(Number(word), whereOf(i))));
    const { names, onWarning } = this.#options;
    const distinct = [...new Set(words)];
    const isColumn = (word: string): boolean => this.#columns.has(word.normalize());
    const absent = distinct.filter((word) => !isColumn(word));
    if (absent.length > 0 && absent.length === distinct.length) {
      const cause = names
        ? `none of which is a column of the data. Its columns are ${quoteSome(names, 3)}`
        : "but the data has no header of names";
      throw new InputError(`it names ${quoteSome(absent, 3)}, ${cause}`);
    }
    if (absent.length > 0)
      onWarning?.(
        `left out ${absent.length} of its ${distinct.length} names, which are not columns of the data: ${quoteSome(absent)}`,
      );
    return lists.map((list, i) => {
      const where = whereOf(i);
      return list.filter(isColumn).map((word) => this.column(word, where));
    });
  }
}

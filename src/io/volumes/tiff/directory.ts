/**
 * Reads and writes the directories of TIFF, BigTIFF and EXIF. Values stay as they are stored, in the file's byte
 * order, so that a tag that we do not know can be copied.
 */
import { InputError } from "../../../core/errors.js";
import type { ByteFile } from "../byte-file.js";

export interface Flavour {
  readonly isBigEndian: boolean;
  readonly isBigTiff: boolean;
}

export interface Entry {
  readonly tag: number;
  readonly kind: number;
  readonly bytes: Buffer;
  /** The directory that an EXIF or GPS tag points to. */
  readonly children?: readonly Entry[];
}

export const [BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, LONG8] = [1, 2, 3, 4, 5, 7, 16];
/** The bytes in one value of each kind. */
const WIDTHS = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
/** EXIF, GPS and interoperability. */
const POINTERS = [34665, 34853, 40965];
const MOST_DEPTH = 2;

export function damaged(cause: string): InputError {
  return new InputError(`it is a damaged TIFF: ${cause}`);
}

function wordAt(bytes: Buffer, at: number, width: number, isBigEndian: boolean): number {
  if (width === 8) return Number(isBigEndian ? bytes.readBigUInt64BE(at) : bytes.readBigUInt64LE(at));
  return isBigEndian ? bytes.readUIntBE(at, width) : bytes.readUIntLE(at, width);
}

function wordsOf(values: ArrayLike<number>, width: number, isBigEndian: boolean): Buffer {
  const bytes = Buffer.alloc(values.length * width);
  const used = Math.min(width, 6);
  for (let i = 0; i < values.length; i++)
    if (isBigEndian) bytes.writeUIntBE(values[i], (i + 1) * width - used, used);
    else bytes.writeUIntLE(values[i], i * width, used);
  return bytes;
}

/** The entries of one directory, by tag. */
export class Directory {
  readonly entries: readonly Entry[];
  readonly #isBigEndian: boolean;

  constructor(entries: readonly Entry[], isBigEndian: boolean) {
    this.entries = entries;
    this.#isBigEndian = isBigEndian;
  }

  get(tag: number): Entry | undefined {
    return this.entries.find((entry) => entry.tag === tag);
  }

  /** The values of a tag of whole numbers or fractions. There are none if it is missing. */
  numbers(tag: number): Float64Array {
    const { kind = BYTE, bytes = Buffer.alloc(0) } = this.get(tag) ?? {};
    const word = (at: number, width: number): number => wordAt(bytes, at, width, this.#isBigEndian);
    return new Float64Array(bytes.length / WIDTHS[kind]).map((_, i) =>
      kind === RATIONAL ? word(8 * i, 4) / word(8 * i + 4, 4) : word(i * WIDTHS[kind], WIDTHS[kind]),
    );
  }

  number(tag: number, usual: number): number {
    return this.numbers(tag)[0] ?? usual;
  }

  text(tag: number): string {
    return this.get(tag)?.bytes.toString().split("\0", 1)[0] ?? "";
  }
}

export class DirectoryReader implements Flavour {
  readonly isBigEndian: boolean;
  readonly isBigTiff: boolean;
  /** The tags that were left out because their values could not be read. */
  readonly unreadable = new Set<number>();
  readonly #file: ByteFile;
  /** The bytes that may still be read. Entries may share their values, but a file cannot be made of little else. */
  #budget: number;

  constructor(file: ByteFile) {
    const head = file.read(0, 8);
    this.isBigEndian = head[0] === 0x4d;
    this.isBigTiff = head[2] + head[3] === 43;
    this.#file = file;
    this.#budget = 8 * file.size + 2 ** 20;
  }

  *directories(): Iterable<Directory> {
    const width = this.isBigTiff ? 8 : 4;
    const seen = new Set([0]);
    for (let at = this.#wordAt(width, width); !seen.has(at); ) {
      seen.add(at);
      const { entries, end } = this.#entriesAt(at, 0);
      yield new Directory(entries, this.isBigEndian);
      at = end + width <= this.#file.size ? this.#wordAt(end, width) : 0;
    }
  }

  directoryAt(at: number): Directory {
    return new Directory(this.#entriesAt(at, 0).entries, this.isBigEndian);
  }

  #read(at: number, length: number): Buffer {
    const bytes = this.#file.read(at, length);
    this.#budget -= length;
    if (this.#budget < 0) throw damaged("its directories point to the same data over and over");
    return bytes;
  }

  #wordAt(at: number, width: number): number {
    return wordAt(this.#read(at, width), 0, width, this.isBigEndian);
  }

  #entriesAt(start: number, depth: number): { entries: Entry[]; end: number } {
    const [countWidth, width] = this.isBigTiff ? [8, 8] : [2, 4];
    const size = 4 + 2 * width;
    const count = this.#wordAt(start, countWidth);
    if (count > 4096) throw damaged(`a directory has ${count} entries`);
    const table = this.#read(start + countWidth, count * size);
    const word = (at: number, bytes: number): number => wordAt(table, at, bytes, this.isBigEndian);
    const entries: Entry[] = [];
    for (let at = 0; at < table.length; at += size) {
      const [tag, kind, value] = [word(at, 2), word(at + 2, 2), at + 4 + width];
      const length = WIDTHS[kind] * word(at + 4, width);
      if (!WIDTHS[kind] || (length > width && word(value, width) + length > this.#file.size)) {
        this.unreadable.add(tag);
        continue;
      }
      const bytes =
        length > width ? this.#read(word(value, width), length) : table.subarray(value, value + length);
      if (!POINTERS.includes(tag)) entries.push({ tag, kind, bytes });
      else entries.push(...this.#pointer(tag, word(value, Math.min(width, WIDTHS[kind])), depth));
    }
    return { entries, end: start + countWidth + table.length };
  }

  /** The pixels do not depend on these directories, so one that is damaged is left out. */
  #pointer(tag: number, at: number, depth: number): Entry[] {
    try {
      if (depth < MOST_DEPTH)
        return [
          { tag, kind: LONG, bytes: Buffer.alloc(4), children: this.#entriesAt(at, depth + 1).entries },
        ];
    } catch (error) {
      if (!(error instanceof InputError) || this.#budget < 0) throw error;
    }
    this.unreadable.add(tag);
    return [];
  }
}

export function numberEntry(
  tag: number,
  kind: number,
  values: ArrayLike<number>,
  isBigEndian: boolean,
): Entry {
  return { tag, kind, bytes: wordsOf(values, kind === RATIONAL ? 4 : WIDTHS[kind], isBigEndian) };
}

export function textEntry(tag: number, text: string): Entry {
  return { tag, kind: ASCII, bytes: Buffer.from(`${text}\0`) };
}

/** The first directory follows it. */
export function encodeHeader({ isBigEndian, isBigTiff }: Flavour): Buffer {
  return Buffer.concat([
    Buffer.from(isBigEndian ? "MM" : "II"),
    wordsOf(isBigTiff ? [43, 8, 0] : [42], 2, isBigEndian),
    wordsOf([isBigTiff ? 16 : 8], isBigTiff ? 8 : 4, isBigEndian),
  ]);
}

/** A directory that is to lie at `start`, followed by its values. Unless it is the last, the next follows those. */
export function encodeDirectory(
  entries: readonly Entry[],
  flavour: Flavour,
  start: number,
  isLast = true,
): Buffer {
  const [countWidth, width] = flavour.isBigTiff ? [8, 8] : [2, 4];
  const word = (value: number, bytes: number): Buffer => wordsOf([value], bytes, flavour.isBigEndian);
  const [table, values]: Buffer[][] = [[word(entries.length, countWidth)], []];
  let end = start + countWidth + entries.length * (4 + 2 * width) + width;
  for (const { tag, kind, bytes, children } of entries.toSorted((a, b) => a.tag - b.tag)) {
    const stored = children ? encodeDirectory(children, flavour, end) : bytes;
    table.push(
      word(tag, 2),
      word(children && width === 8 ? LONG8 : kind, 2),
      word(bytes.length / WIDTHS[kind], width),
    );
    table.push(stored.length > width ? word(end, width) : Buffer.concat([stored], width));
    if (stored.length <= width) continue;
    values.push(stored, Buffer.alloc(stored.length % 2));
    end += stored.length + (stored.length % 2);
  }
  return Buffer.concat([...table, word(isLast ? 0 : end, width), ...values]);
}

/** A whole file of one directory. */
export function encodeSmallTiff(entries: readonly Entry[], isBigEndian: boolean): Buffer {
  const flavour = { isBigEndian, isBigTiff: false };
  return Buffer.concat([encodeHeader(flavour), encodeDirectory(entries, flavour, 8)]);
}

/**
 * MATLAB's MAT-files of level 5, which `save` writes by default and with -v6 or -v7, as SciPy's `savemat` does.
 * A file is a run of elements, each a type, a length and its bytes. A variable is an element that holds more of them:
 * its flags, its sides, its name and its contents, column after column.
 */
import { InputError } from "../../../core/errors.js";
import { decodeNpyBody } from "../../npy.js";
import { quote } from "../../text.js";
import { inflate } from "../../unpack.js";
import { type Table, tableOfArray, tableOfSparse } from "../table.js";
import { toNumber } from "../words.js";
import type { Part } from "./parts.js";
import { checkedSparse, expandStarts } from "./sparse.js";

const HEADER_BYTES = 128;
const [MATRIX, COMPRESSED, UTF8] = [14, 15, 16];
const CLASS = { cell: 1, struct: 2, char: 4, sparse: 5, double: 6, uint64: 15, opaque: 17 };
const [COMPLEX_FLAG, LOGICAL_FLAG] = [0x800, 0x200];
/** NumPy's names for the types of elements. The last three are Unicode. */
const TYPES: Record<number, string> = {
  1: "i1",
  2: "u1",
  3: "i2",
  4: "u2",
  5: "i4",
  6: "u4",
  7: "f4",
  9: "f8",
  12: "i8",
  13: "u8",
  16: "u1",
  17: "u2",
  18: "u4",
};
const DAMAGED = "it is a MAT-file that is damaged or cut short";

interface Element {
  readonly type: number;
  readonly bytes: Buffer;
  readonly bigEndian: boolean;
}

interface Variable {
  readonly name: string;
  readonly kind: number;
  readonly flags: number;
  readonly shape: number[];
  readonly contents: Element[];
}

function elementsOf({ bytes, bigEndian }: Omit<Element, "type">): Element[] {
  const elements: Element[] = [];
  const wordAt = (at: number): number => (bigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at));
  for (let at = 0; at + 8 <= bytes.length; ) {
    // An element of up to four bytes keeps its length in the upper half of its type.
    const [type, short] = [wordAt(at) & 0xffff, wordAt(at) >>> 16];
    const [start, length] = short ? [at + 4, short] : [at + 8, wordAt(at + 4)];
    if (start + length > bytes.length || short > 4) throw new InputError(DAMAGED);
    elements.push({ type, bigEndian, bytes: bytes.subarray(start, start + length) });
    at = short ? at + 8 : start + (type === COMPRESSED ? length : 8 * Math.ceil(length / 8));
  }
  return elements;
}

function numbersOf(element: Element | undefined): Float64Array {
  const type = element && TYPES[element.type];
  if (!type || element.bytes.length % Number(type[1]) !== 0) throw new InputError(DAMAGED);
  const data = decodeNpyBody(element.bytes, { type, bigEndian: element.bigEndian });
  return data instanceof Float64Array ? data : new Float64Array(data);
}

function variableOf(element: Element): Variable {
  if (element.type !== MATRIX) throw new InputError(DAMAGED);
  if (element.bytes.length === 0)
    return { name: "", kind: CLASS.double, flags: 0, shape: [0, 0], contents: [] };
  const [first, ...rest] = elementsOf(element);
  const [flags] = numbersOf(first);
  const kind = flags & 0xff;
  // An object, such as a table, has no sides before its name.
  const shape = kind === CLASS.opaque ? [] : [...numbersOf(rest.shift())];
  if (shape.some((side) => side < 0)) throw new InputError(DAMAGED);
  return { name: rest.shift()?.bytes.toString() ?? "", kind, flags, shape, contents: rest };
}

/** The rows of an array of characters. */
function stringsOf({ shape: [rows, columns], contents: [content] }: Variable): string[] {
  if (!(rows * columns > 0)) return [""];
  const letters =
    content?.type === UTF8
      ? [...content.bytes.toString()]
      : Array.from(numbersOf(content), (code) => String.fromCodePoint(code));
  if (letters.length < rows || (rows > 1 && letters.length !== rows * columns)) throw new InputError(DAMAGED);
  const strings = new Array<string>(rows).fill("");
  for (const [at, letter] of letters.entries()) strings[at % rows] += letter;
  return strings.map((text) => text.trim());
}

function textOfCell(element: Element): string {
  const cell = variableOf(element);
  if (cell.kind === CLASS.char && cell.shape[0] <= 1) return stringsOf(cell)[0];
  if (cell.shape.includes(0)) return "";
  if (isNumeric(cell) && cell.shape.every((side) => side === 1))
    return String(numbersOf(cell.contents[0])[0]);
  throw new InputError("its cell array holds more than words and single numbers");
}

function isNumeric({ kind, flags }: Variable): boolean {
  return kind >= CLASS.double && kind <= CLASS.uint64 && !(flags & COMPLEX_FLAG);
}

function tableOfSparseVariable(path: string, { flags, shape: [rows, columns], contents }: Variable): Table {
  const starts = numbersOf(contents[1]);
  const count = starts[starts.length - 1];
  const rowOf = numbersOf(contents[0]).subarray(0, count);
  // MATLAB writes the entries of a logical matrix as bytes, whatever type it states.
  const isBytes = flags & LOGICAL_FLAG && contents[2]?.bytes.length < 8 * count;
  const values = numbersOf(isBytes ? { ...contents[2], type: 2 } : contents[2]).subarray(0, count);
  const columnOf = expandStarts(starts, values.length);
  return tableOfSparse(path, checkedSparse({ rows, columns, rowOf, columnOf, values }));
}

function tableOfVariable(path: string, variable: Variable): Table {
  const { name, kind, flags, shape, contents } = variable;
  if (flags & COMPLEX_FLAG) throw new InputError(`${quote(name)} holds complex numbers. Save its real part`);
  if (!isNumeric(variable) && ![CLASS.cell, CLASS.char, CLASS.sparse].includes(kind))
    throw new InputError(
      `${quote(name)} is a MATLAB table or object. Save it with writetable, or as a matrix`,
    );
  if (shape.length !== 2)
    throw new InputError(`${quote(name)} is ${shape.join(" × ")}, but a matrix has two axes`);
  if (kind === CLASS.sparse) return tableOfSparseVariable(path, variable);
  const texts =
    kind === CLASS.char ? stringsOf(variable) : kind === CLASS.cell ? contents.map(textOfCell) : undefined;
  const data = texts ? Float64Array.from(texts, toNumber) : numbersOf(contents[0]);
  const [rows, columns] = kind === CLASS.char ? [data.length, 1] : shape;
  if (data.length !== rows * columns) throw new InputError(DAMAGED);
  return tableOfArray(path, { rows, columns, data }, { textAt: (cell) => texts?.[cell], isByColumns: true });
}

/** The fields of a single structure are variables too, named as in `data.X`. */
function withFields(variable: Variable): Variable[] {
  if (variable.kind !== CLASS.struct || variable.shape.some((side) => side !== 1)) return [variable];
  const [length, names, ...fields] = variable.contents;
  const [width] = numbersOf(length);
  return fields.map((field, k) => ({
    ...variableOf(field),
    name: `${variable.name}.${names.bytes.toString("utf8", k * width, (k + 1) * width).split("\0", 1)[0]}`,
  }));
}

export function partsOfMatlab(bytes: Buffer): Part[] {
  const order = bytes.toString("latin1", HEADER_BYTES - 2, HEADER_BYTES);
  if (order !== "IM" && order !== "MI") throw new InputError(DAMAGED);
  const bigEndian = order === "MI";
  let unpacked = 0;
  const elements = elementsOf({ bytes: bytes.subarray(HEADER_BYTES), bigEndian }).flatMap((element) => {
    if (element.type !== COMPRESSED) return [element];
    const inner = inflate(element.bytes, "zlib", unpacked);
    unpacked += inner.length;
    return elementsOf({ bytes: inner, bigEndian });
  });
  // The variable with no name is MATLAB's own store for objects.
  const variables = elements
    .map(variableOf)
    .filter(({ name }) => name !== "")
    .flatMap(withFields);
  return variables.map((variable) => ({
    name: variable.name,
    shape: isNumeric(variable) || variable.kind === CLASS.sparse ? variable.shape : undefined,
    read: (path) => tableOfVariable(path, variable),
  }));
}

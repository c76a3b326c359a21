/** The text format of LIBSVM and SVMlight: a label and then index:value pairs, one sample a line. */
import { InputError } from "../../../core/errors.js";
import { quote } from "../../text.js";
import { type Table, tableOfSparse } from "../table.js";
import { isNumber } from "../words.js";
import { checkSides } from "./sparse.js";

const LABEL = "label";

export function isLibsvm(head: string): boolean {
  const first = head.split(/[\r\n]+/).find((line) => !/^\s*(#|[-+.\deE]*\s*$)/.test(line)) ?? "";
  return /^\s*[-+.,\deE]+\s+(qid:\d+\s+)?\d+:[-+.\deE]+(\s+(\d+:|#)|\s*$)/.test(first);
}

function numberOf(word: string): number {
  return isNumber(word) && !word.includes(",") ? Number(word) : Number.NaN;
}

/** A feature is named by its index, so that two files agree even if one of them never uses the first or the last. */
export function tableOfLibsvm(path: string, text: string): Table {
  const [rowOf, indices, values]: number[][] = [[], [], []];
  let [rows, least, most] = [0, 1, 0];
  for (const [line, content] of text.split("\n").entries()) {
    const [label, ...pairs] = content.split("#", 1)[0].trim().split(/\s+/);
    if (label === "") continue;
    if (Number.isNaN(numberOf(label)))
      throw new InputError(`row ${line + 1} has the label ${quote(label)}, but LIBSVM's label is one number`);
    rowOf.push(rows);
    indices.push(-1);
    values.push(Number(label));
    const seen = new Set<number>();
    for (const pair of pairs) {
      if (pair.startsWith("qid:")) continue;
      const [, digits, word = ""] = /^(\d+):(.*)$/.exec(pair) ?? [];
      const [index, value] = [Number(digits), numberOf(word)];
      if (Number.isNaN(value) && !/^nan$/i.test(word))
        throw new InputError(
          `row ${line + 1} holds ${quote(pair)}, which is not an index, a colon and a number`,
        );
      if (seen.has(index)) throw new InputError(`row ${line + 1} has the index ${index} twice`);
      seen.add(index);
      least = Math.min(least, index);
      most = Math.max(most, index);
      rowOf.push(rows);
      indices.push(index);
      values.push(value);
    }
    rows++;
  }
  const columns = most - least + 2;
  checkSides(rows, columns);
  const columnOf = indices.map((index) => (index < 0 ? 0 : index - least + 1));
  const names = Array.from({ length: columns }, (_, j) => (j === 0 ? LABEL : String(j - 1 + least)));
  return { ...tableOfSparse(path, { rows, columns, rowOf, columnOf, values }, names), label: LABEL };
}

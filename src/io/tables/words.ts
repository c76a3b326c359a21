/** What the text of a cell stands for: a number, a missing value, a truth value or a word. */

const NUMBER = /^[-+−]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+−]?\d+)?$/;
const GROUPED = /^[-+−]?[1-9]\d{0,2}([.,'’ \u00a0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?$/;
const ABSENT = /^([-+]?nan|na|n\/a|<na>|nat|null|#n\/a|#div\/0!|#value!|#num!|#null!|\\n|\?|)$/i;
const NO_NUMBER = /^([-+]?(inf|infinity)|none|missing|[-–—.]|--)$/i;
const MAYBE_THOUSANDS = /^[-+−]?[1-9]\d{0,2}[.,]\d{3}$/;
const QUANTITY = /^[-+−(]?[<>≤≥~$€£¥]?\s?[-+−]?\.?\d[\d.,'’\s]*[%$€£¥)]?$/;
const DATE = /^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d\d?:\d\d)(\b|T)/;

const MOST_REMEMBERED = 1000;

/** Keeps the latest answers of `judge`, since a column of words asks about the same few again and again. */
export function remembered<T extends string>(judge: (text: string) => T): (text: string) => T {
  const answers = new Map<string, T>();
  return (text) => {
    const known = answers.get(text);
    if (known !== undefined) return known;
    if (answers.size === MOST_REMEMBERED) answers.clear();
    const answer = judge(text);
    answers.set(text, answer);
    return answer;
  };
}

/** With a decimal point or a decimal comma. */
export function isNumber(text: string): boolean {
  return NUMBER.test(text);
}

/** NaN for text that is not a number. */
export function toNumber(text: string): number {
  return isNumber(text) ? Number(text.replace(",", ".").replaceAll("−", "-")) : Number.NaN;
}

/** The separator and the decimal mark of a number whose thousands are separated, such as 1,234.5. */
export function groupingOf(text: string): { separator: string; mark?: string } | undefined {
  const [, separator, mark] = GROUPED.exec(text) ?? [];
  return separator ? { separator, mark } : undefined;
}

/** Whether its one point or comma could mark decimals or thousands, as in 1,234. */
export function isAmbiguous(text: string): boolean {
  return MAYBE_THOUSANDS.test(text);
}

/** Whether it is missing even among words, where "none" and "-" are words like any other. */
export function isAbsent(text: string): boolean {
  return ABSENT.test(text);
}

/** Whether it is missing among numbers. */
export function isMissing(text: string): boolean {
  return ABSENT.test(text) || NO_NUMBER.test(text);
}

/** A number in any notation, or one with a sign of its unit or a bound, such as 12%, $5 or <0.1. */
export function isQuantity(text: string): boolean {
  return isNumber(text) || QUANTITY.test(text);
}

export function isDate(text: string): boolean {
  return DATE.test(text);
}

export function isWord(text: string): boolean {
  return !isNumber(text) && !isMissing(text) && !GROUPED.test(text);
}

/** 1 for true, 0 for false, and otherwise NaN. */
export function truthOf(text: string): number {
  return /^true$/i.test(text) ? 1 : /^false$/i.test(text) ? 0 : Number.NaN;
}

/** A name in lower case, with its words between single spaces, so that sampleID and Sample_id are alike. */
function plainName(name: string): string {
  return name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, " ")
    .trim();
}

const UNIT = "(sample|subject|patient|participant|person|individual|specimen|record|row|obs|observation)";
const SURELY_IDENTIFIER = new RegExp(
  `^(id|identifier|row ?names?|unnamed 0( \\d)?|sample|subject|patient|participant|${UNIT} ?(id|name|no|nr|num|number|code))$`,
);
const MAYBE_IDENTIFIER = new RegExp(
  `^(${UNIT}|case|index|idx|key|name|no|nr|barcode|accession|seqn|mrn|[efipsu]id|(case|user|cell|gene|probe)id|.* id|id .*)$`,
);

/** Whether a column of this name identifies the rows: "surely" even if its values repeat, "maybe" if they do not. */
export function soundsLikeIdentifier(name: string): "surely" | "maybe" | undefined {
  const plain = plainName(name);
  if (SURELY_IDENTIFIER.test(plain)) return "surely";
  return MAYBE_IDENTIFIER.test(plain) || name === "#" ? "maybe" : undefined;
}

/** Whether it could head the names of the features in a table that has one feature a row. */
export function soundsLikeFeatures(name: string): boolean {
  return /^(genes?|probes?|features?|variables?|symbol|entrez.*|protein|snp|otu|taxon|description)$/.test(
    plainName(name),
  );
}

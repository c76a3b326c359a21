/** Refuses a misspelt option, and lets through the other fields of an object that is passed on whole. */
import { checkObject } from "./checks.js";
import { DOCUMENTED_FIELDS, RENAMED_FLAGS } from "./documented-fields.js";
import { InputError } from "./errors.js";

/** A spread copies a symbol, so the mark follows the fields that it vouches for. */
const CHECKED = Symbol("checked options");

/** For an object whose names something else has checked, as the parser of the command line does. */
export function markAsChecked(options: object): void {
  Object.assign(options, { [CHECKED]: true });
}

/** The fewest letters to add, drop, change or swap. */
function editDistance(a: string, b: string): number {
  const table = Array.from({ length: a.length + 1 }, (_, i) =>
    Array.from({ length: b.length + 1 }, (_, j) => i + j),
  );
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const swap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? table[i - 2][j - 2] + 1 : Infinity;
      const change = table[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]);
      table[i][j] = Math.min(table[i - 1][j] + 1, table[i][j - 1] + 1, change, swap);
    }
  }
  return table[a.length][b.length];
}

/** Case and underscores do not count, and a shortened name, such as max_iter, is near its full form. */
function nearestName(given: string, names: readonly string[]): string {
  const plain = given.toLowerCase().replace(/[_-]/g, "").slice(0, 64);
  const distances = names.map((name) => {
    const other = name.toLowerCase();
    const share = editDistance(plain, other) / Math.max(plain.length, other.length);
    return other.startsWith(plain) ? share / 4 : share;
  });
  return names[distances.indexOf(Math.min(...distances))];
}

/** A list that leaves out an option of T does not compile. */
type Complete<T, Name> = [Exclude<keyof T, Name>] extends [never]
  ? unknown
  : { lacks: Exclude<keyof T, Name> };

/** `names` are all the options that `owner` takes. A field whose value is undefined counts as not given. */
export function checkOptions<T extends object, const Name extends string>(
  owner: string,
  options: T,
  names: readonly Name[] & Complete<T, Name>,
): void {
  checkObject(`The options of ${owner}`, options, `an object such as { ${names[0]} }`);
  if (CHECKED in options) return;
  for (const [key, value] of Object.entries(options)) {
    if (value === undefined || names.includes(key as Name) || DOCUMENTED_FIELDS.has(key)) continue;
    const renamed = RENAMED_FLAGS.get(key);
    if (renamed && (renamed in options || !names.includes(renamed as Name))) continue;
    throw new InputError(
      `"${key}" is not an option of ${owner}. The nearest is "${renamed ?? nearestName(key, names)}".`,
    );
  }
}

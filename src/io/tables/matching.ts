/** Pairs the rows of two tables: by identifier where both have one, and otherwise by position. */
import { identity } from "../../core/adjacency.js";
import type { InputError } from "../../core/errors.js";
import { about, counted, type Listener, quote, quoteSome } from "../text.js";
import { countsRows, isRowNumber } from "./identifiers.js";
import { type Key, refusal, type Table } from "./table.js";
import { isAbsent } from "./words.js";

export interface MatchOptions extends Listener {
  readonly byPosition?: boolean;
}

export interface Match {
  /** For each row of the base, its row in the other table, or -1. */
  readonly partners: Int32Array;
  readonly isByIdentifier: boolean;
}

interface Pairing {
  readonly own: Key;
  readonly their: Key;
  /** The identifiers of each as they are compared. */
  readonly ids: readonly (readonly string[])[];
  readonly shared: number;
}

/** R turns A-1 into A.1 and 7 into X7, a spreadsheet turns 007 into 7, and pandas turns 7 into 7.0. */
function loosely(id: string): string {
  return id
    .normalize()
    .toLowerCase()
    .replace(/^x(?=\d)/, "")
    .replace(/^0*(\d+)(\.0+)?$/, "$1")
    .replace(/(?<=.)[^\p{L}\d]/gu, ".");
}

function pairingOf(own: Key, their: Key): Pairing {
  const compare = (spell: (id: string) => string): Pairing => {
    const ids = [own, their].map((key) => key.ids.map((id) => (isAbsent(id) ? "" : spell(id))));
    const known = new Set(ids[1]);
    return { own, their, ids, shared: [...new Set(ids[0])].filter((id) => id && known.has(id)).length };
  };
  const exact = compare((id) => id.normalize());
  if (exact.shared === Math.min(own.ids.length, their.ids.length)) return exact;
  const loose = compare(loosely);
  const keepsApart = loose.ids.every((ids, k) => new Set(ids).size === new Set(exact.ids[k]).size);
  return keepsApart && loose.shared > exact.shared ? loose : exact;
}

/** The keys worth comparing. Several of the same names, such as a patient and a visit, also count as one. */
function candidatesOf(table: Table, other: Table): Key[] {
  const chosen = table.keys.filter(({ isChosen }) => isChosen);
  if (chosen.length > 0) return chosen;
  const common = table.keys
    .filter(({ name }) => name && other.keys.some((key) => key.name === name))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  if (common.length < 2) return [...table.keys];
  const ids = common[0].ids.map((_, i) => common.map((key) => key.ids[i]).join(" "));
  return [...table.keys, { name: common.map(({ name }) => name).join(" and "), ids }];
}

/** Names and words say more than the whole numbers of a bare index, which any two tables share. */
function bestPairing(base: Table, other: Table): Pairing | undefined {
  const isIndex = (key: Key): boolean =>
    isRowNumber(key) || (!key.name && key.ids.every((id) => /^\d+$/.test(id)));
  const all = candidatesOf(base, other).flatMap((own) =>
    candidatesOf(other, base).map((their) => pairingOf(own, their)),
  );
  const telling = all.filter(({ own, their }) => !isIndex(own) && !isIndex(their));
  const kinds = ({ own, their }: Pairing): number => Number(isIndex(own) !== isIndex(their));
  return (telling.length > 0 ? telling : all).sort((a, b) => b.shared - a.shared || kinds(a) - kinds(b))[0];
}

function mismatch(base: Table, other: Table, cause: string, remedy = ""): InputError {
  const ids = new Set(other.keys.flatMap((key) => key.ids));
  const isLying =
    base.columns === other.rows || (base.names?.filter((name) => ids.has(name)).length ?? 0) > 1;
  const hint = isLying ? `. If ${base.path} has one sample a column, add --transpose` : remedy;
  return refusal(other, cause + hint);
}

function byPosition(base: Table, other: Table): Match {
  if (base.rows === other.rows) return { partners: identity(base.rows), isByIdentifier: false };
  const cause = `it has ${counted(other.rows, "row")} of data, but ${base.path} has ${base.rows}`;
  throw mismatch(base, other, cause, ". Give both a column of identifiers, or the same rows");
}

/** Row numbers are identifiers only if the other table kept some of those very numbers, in any order. */
function saysNothing({ own, their, shared }: Pairing): boolean {
  if (!isRowNumber(own) && !isRowNumber(their)) return false;
  if (countsRows(own.ids) && countsRows(their.ids)) return true;
  return shared < (isRowNumber(own) ? their : own).ids.length;
}

function partnersOf(other: Table, { their, ids: [wanted, ids] }: Pairing): Int32Array {
  if (wanted.length === ids.length && wanted.every((id, i) => id === ids[i])) return identity(ids.length);
  const needed = new Set(wanted);
  const rowOf = new Map<string, number>();
  for (const [row, id] of ids.entries()) {
    if (id === "" || !needed.has(id)) continue;
    if (rowOf.has(id))
      throw refusal(
        other,
        `several rows have the identifier ${quote(their.ids[row])}. Keep one, or add --by-position if the files have the same order`,
      );
    rowOf.set(id, row);
  }
  return Int32Array.from(wanted, (id) => rowOf.get(id) ?? -1);
}

function warnOfStrangers(table: Table, ids: readonly string[], partner: Table, listener: Listener): void {
  if (ids.length > 0)
    about(table.path, listener).onWarning?.(
      `left out ${counted(ids.length, "row")} with no partner in ${partner.path}: ${quoteSome(ids, 10)}`,
    );
}

export function matchRows(base: Table, other: Table, options: MatchOptions): Match {
  const pairing = options.byPosition ? undefined : bestPairing(base, other);
  if (!pairing) return byPosition(base, other);
  const { own, their, shared } = pairing;
  const { onWarning } = about(other.path, options);
  const samples = `${quoteSome(their.ids.slice(0, 2))}… and those of ${base.path} are ${quoteSome(own.ids.slice(0, 2))}…`;
  if (saysNothing(pairing)) {
    const match = byPosition(base, other);
    if (!countsRows(own.ids) || !countsRows(their.ids))
      onWarning?.(`its rows are matched by position, since their names are ${samples}`.replace(/…$/, ""));
    return match;
  }
  if (shared === 0) {
    const remedy = " Choose the column with --id, or add --by-position if the files have the same order";
    throw mismatch(base, other, `no identifier matches. Its own are ${samples}`, remedy);
  }
  const partners = partnersOf(other, pairing);
  const respelt = partners.findIndex(
    (row, i) => row >= 0 && their.ids[row].normalize() !== own.ids[i].normalize(),
  );
  if (respelt >= 0)
    onWarning?.(
      `identifiers are matched in spite of their spelling, such as ${quote(their.ids[partners[respelt]])} with ${quote(own.ids[respelt])}`,
    );
  const used = new Set(partners);
  warnOfStrangers(
    base,
    own.ids.filter((_, i) => partners[i] < 0),
    other,
    options,
  );
  warnOfStrangers(
    other,
    their.ids.filter((_, row) => !used.has(row)),
    base,
    options,
  );
  return { partners, isByIdentifier: true };
}

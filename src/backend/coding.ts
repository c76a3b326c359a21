/**
 * Batched sparse coding, as both engines see it. Every method alternates a prox with the affine step
 * r ↦ r + B·(x − D·r). For FISTA B is Dᵀ/L. For ADMM it is Dᵀ(DDᵀ + ρI)⁻¹, which makes the step the prox of
 * the loss. Each signal runs alone, so its code does not depend on what else is in its batch.
 */
import type { FloatMatrix } from "../core/matrix.js";
import type { ColouredGroups, Shrinkage, Signals, WeightedGroups } from "./operands.js";

export interface Batch extends Signals {
  /** 1 where a sample is known and 0 where it is missing. It needs the step in two products. */
  readonly mask?: Float32Array;
  /** Codes to start from. */
  readonly start?: Float32Array;
  /** Where the dense codes of a summary belong, so that they are copied only once. */
  readonly room?: Float32Array;
}

interface Arrays {
  readonly codes?: boolean;
  /** D·α for each signal. */
  readonly estimates?: boolean;
  /** For each atom, a row of AAᵀ and then one of AXᵀ. */
  readonly statistics?: boolean;
}

export interface Wants extends Arrays {
  /** An engine that can then gives a summary, and none of the arrays. */
  readonly prefersSummary?: boolean;
}

/** The codes of some signals from `firstRow` on: all their numbers, or only those at `places`. */
export interface CodePiece {
  readonly firstRow: number;
  readonly values: Float32Array;
  readonly places?: Int32Array;
}

/** What a GPU reads back in place of dense codes and their estimates. */
export interface Summary {
  readonly pieces: readonly CodePiece[];
  /** For each signal: ‖x − Dα‖², ‖x‖², Ω(α) and the number of non-zeros. */
  readonly measures: Float32Array;
}

export const MEASURES = 4;

export type Coded = { readonly [Key in keyof Arrays]?: Float32Array } & {
  readonly summary?: Summary;
  /** Summed over the signals. */
  readonly iterations: number;
  readonly unconverged: number;
};

export interface Steps {
  /** −D, or with `gram` I − B·D, which takes the step in one product. */
  readonly forward: FloatMatrix;
  /** B */
  readonly backward: FloatMatrix;
  readonly gram: boolean;
  /** L or ρ, by which λ is divided in the prox. */
  readonly stiffness: number;
  /**
   * DDᵀ, for ADMM with a mask, which runs on the CPU alone. B is then Dᵀ, and each signal has its own
   * (DDᵀ + ρI)⁻¹ on its known samples, which is applied between the two products.
   */
  readonly outer?: FloatMatrix;
}

/** Overlapping groups that cover every atom. ADMM gives each group a copy of its part of the code. */
export interface CoveringGroups extends WeightedGroups {
  /** For each atom, 1 over its number of copies. */
  readonly shares: Float32Array;
}

export interface CodingModel extends Steps {
  /** One a row. */
  readonly atoms: FloatMatrix;
  /** "copies" is ADMM for a sum of ℓ2 norms, and uses only the λ and the sign constraint of `shrinkage`. */
  readonly method: "fista" | "ista" | "admm" | "copies";
  readonly shrinkage: Shrinkage;
  readonly cover?: CoveringGroups;
  /** A signal is done when its optimality residual is at most this share of its subgradient. */
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly wants: Wants;
}

/** How signals are coded, without the numbers that change with the atoms. */
export interface CodingForm
  extends Pick<CodingModel, "gram" | "method" | "cover" | "tolerance" | "maxIterations"> {
  readonly atoms: Pick<FloatMatrix, "rows" | "columns">;
  readonly shrinkage: Omit<Shrinkage, "lambda">;
  /** With these, ADMM approaches its prox by sweeps over them. Only a GPU does that, and only in learning. */
  readonly swept?: ColouredGroups;
}

/** Whether the affine step is cheaper as one product than as two. */
export function isOneProduct({ rows, columns }: CodingForm["atoms"]): boolean {
  return rows <= 2 * columns;
}

/** ADMM steps this far past each iterate, which converges for any factor below 2. */
export const RELAXATION = 1.8;

export const STATE_PARTS = [
  "codes",
  "signal",
  "mask",
  "known",
  "point",
  "values",
  "dual",
  "work",
  "momentum",
] as const;

/**
 * The first row of each part of a solver's state, where a row holds one number of many signals. `known` is
 * B·x in one product, and the residual in two. `dual` is what the prox was last applied to.
 */
export type StateRows = Record<(typeof STATE_PARTS)[number] | "end", number>;

export function layOutState(
  { atoms, gram, cover, swept, shrinkage }: CodingForm,
  masked: boolean,
): StateRows {
  const { rows: count, columns: size } = atoms;
  const lengths = {
    codes: count,
    signal: size,
    mask: masked ? size : 0,
    known: gram ? count : size,
    point: count,
    values: count,
    dual: cover?.items.length ?? count,
    work: swept?.items.length ?? cover?.weights.length ?? (shrinkage.tree?.nodes ?? 0) + 1,
    momentum: 1,
  };
  const rows = { end: 0 } as StateRows;
  for (const part of STATE_PARTS) [rows[part], rows.end] = [rows.end, rows.end + lengths[part]];
  return rows;
}

/** Views of some of the signals. */
export function partOfBatch({ size, data, mask, start, room }: Batch, first: number, count: number): Batch {
  const cut = (values: Float32Array): Float32Array => {
    const width = values.length / (data.length / size);
    return values.subarray(first * width, (first + count) * width);
  };
  return {
    size,
    data: cut(data),
    mask: mask && cut(mask),
    start: start && cut(start),
    room: room && cut(room),
  };
}

export function joinArrays(arrays: readonly Float32Array[]): Float32Array {
  const joined = new Float32Array(arrays.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const array of arrays) {
    joined.set(array, at);
    at += array.length;
  }
  return joined;
}

/** Adds the other arrays to the first, in order. */
export function sumInOrder([total, ...others]: readonly Float32Array[]): Float32Array {
  for (const other of others) for (let i = 0; i < total.length; i++) total[i] += other[i];
  return total;
}

function joinSummaries(parts: readonly Summary[]): Summary {
  let rows = 0;
  const pieces = parts.flatMap(({ pieces: own, measures }) => {
    const before = rows;
    rows += measures.length / MEASURES;
    return own.map((piece) => ({ ...piece, firstRow: before + piece.firstRow }));
  });
  return { pieces, measures: joinArrays(parts.map(({ measures }) => measures)) };
}

export function joinCoded(parts: readonly Coded[]): Coded {
  if (parts.length === 1) return parts[0];
  const all = (key: keyof Arrays): Float32Array[] => parts.map((part) => part[key] as Float32Array);
  return {
    codes: parts[0].codes && joinArrays(all("codes")),
    estimates: parts[0].estimates && joinArrays(all("estimates")),
    statistics: parts[0].statistics && sumInOrder(all("statistics")),
    summary: parts[0].summary && joinSummaries(parts.map(({ summary }) => summary as Summary)),
    iterations: parts.reduce((sum, { iterations }) => sum + iterations, 0),
    unconverged: parts.reduce((sum, { unconverged }) => sum + unconverged, 0),
  };
}

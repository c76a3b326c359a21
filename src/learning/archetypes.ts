/**
 * Archetypal analysis: Cutler and Breiman 1994, by the block coordinate descent of Chen, Mairal and Harchaoui 2014.
 * Each signal is a convex combination of the archetypes, and each archetype one of the signals.
 */
import { withWorkspace } from "../algebra/workspace.js";
import type { Matrix } from "../core/matrix.js";
import { blockOf, dot, squaredDistance, sum } from "../core/numbers.js";
import type { Random } from "../core/random.js";
import { METHODS } from "../solvers/coding/methods.js";
import { Session, type SparseCodes } from "../solvers/coding/session.js";
import { absorb, emptySurrogate, estimatesOf, sweepAtoms } from "./surrogate.js";

/** Signals that lie far apart. Each is drawn with a chance that grows with its squared distance from those before. */
export function spreadSignals({ rows, columns, data }: Matrix, count: number, random: Random): Matrix {
  const out = new Float64Array(count * columns);
  const distances = new Float64Array(rows).fill(1);
  for (let j = 0; j < count; j++) {
    let [pick, left] = [0, random.uniform() * sum(distances)];
    for (; pick < rows - 1 && left >= distances[pick]; pick++) left -= distances[pick];
    const signal = blockOf(data, pick, columns);
    out.set(signal, j * columns);
    for (let i = 0; i < rows; i++)
      distances[i] = Math.min(
        j > 0 ? distances[i] : Infinity,
        squaredDistance(signal, blockOf(data, i, columns)),
      );
  }
  return { rows: count, columns, data: out };
}

/** The length of each signal's residual. */
export function residualLengths(signals: Matrix, codes: SparseCodes, atoms: Matrix): Float64Array {
  const { rows, columns, data } = estimatesOf(codes, atoms);
  return new Float64Array(rows).map((_, i) =>
    Math.sqrt(squaredDistance(blockOf(data, i, columns), blockOf(signals.data, i, columns))),
  );
}

/**
 * Moves each archetype in turn to its best place in the hull of the signals, and returns their weights on the signals.
 * With no codes, each goes to the nearest such place. `mixtures` are the weights before, as a start.
 */
export function moveArchetypes(
  signals: Matrix,
  archetypes: Matrix,
  fitted?: { codes: SparseCodes; mixtures: SparseCodes; weightOf: (signal: number) => number },
): SparseCodes {
  const { rows: count, columns: size } = archetypes;
  const surrogate = emptySurrogate(archetypes);
  if (fitted) absorb(surrogate, 0, signals, fitted.codes, fitted.weightOf);
  // An archetype that no signal uses has its own place as its target.
  for (let j = 0; j < count; j++) {
    if (surrogate.products[j * count + j] > 0) continue;
    surrogate.products[j * count + j] = 1;
    surrogate.pulls.set(blockOf(archetypes.data, j, size), j * size);
  }
  return withWorkspace((space) => {
    const problem = {
      method: "simplex",
      signals: archetypes,
      atoms: signals,
      start: fitted?.mixtures,
      sharing: 0,
    } as const;
    const session = new Session(space, problem, 1);
    const project = METHODS.simplex(session, 1);
    sweepAtoms(archetypes, surrogate, 1, (target, j) => {
      session.load(j, j + 1);
      project(j, 0, 1, dot(target, target));
      target.set(blockOf(estimatesOf(session.codes, signals).data, j, size));
    });
    return session.codes;
  });
}

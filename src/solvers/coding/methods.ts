/** Each method of exact coding, as a call of its kernel on one signal or one group. */
import type { Block } from "../../algebra/workspace.js";
import { blockOf, mean } from "../../core/numbers.js";
import { findCrossing } from "../../core/roots.js";
import type { CodingMethod } from "./options.js";
import type { Session } from "./session.js";

/** Codes `count` signals from `first`, which lies at `slot` in the band. Returns its steps, or −1 if they ran out. */
export type CodeGroup = (first: number, slot: number, count: number, energy: number) => number;

const rowAt = ({ at, pitch }: Block, row: number): number => at + row * pitch;

function limitOf(limit: number | ArrayLike<number> | undefined, signal: number): number {
  return typeof limit === "object" ? limit[signal] : (limit ?? 0);
}

function lars(session: Session): CodeGroup {
  const { space, correlations, problem } = session;
  const { weights, lambda, maxError, maxNorm = Infinity, nonZeros, trace, atoms } = problem;
  const stored = space.store(1, atoms.rows, new Float64Array(atoms.rows).fill(1));
  const kinks = space.zeros(trace?.rows ?? 0, atoms.rows);
  const most = Math.min(nonZeros ?? Infinity, atoms.rows + 1);
  space.kernels.setPath(
    problem.nonNegative ?? false,
    most,
    problem.refit ?? false,
    kinks.at,
    rowAt(kinks, kinks.rows),
  );
  let hasFree = false;
  return (signal, slot, _, energy) => {
    if (weights && signal < weights.rows) {
      const own = blockOf(weights.data, signal, atoms.rows);
      space.numbers.set(own, stored.at / 8);
      hasFree = own.includes(0);
    }
    const steps = space.kernels.followPath(
      rowAt(correlations, slot),
      energy,
      stored.at,
      hasFree,
      limitOf(lambda, signal),
      limitOf(maxError, signal),
      maxNorm,
    );
    if (trace && signal === 0) space.read(kinks, trace.data);
    session.keep(signal);
    return steps;
  };
}

function omp(session: Session, largest: number): CodeGroup {
  const { space, correlations, capacity, problem } = session;
  const codes = space.zeros(largest, correlations.columns);
  return (first, slot, count, energy) => {
    const [price, maxError] = [2 * limitOf(problem.lambda, first), count * limitOf(problem.maxError, first)];
    const steps = space.kernels.pursue(
      rowAt(correlations, slot),
      codes.at,
      count,
      energy,
      capacity,
      price,
      maxError,
    );
    for (let i = 0; i < count; i++) session.keep(first + i, rowAt(codes, i));
    return steps;
  };
}

/** A bound on the error is met by a search for λ, in which each solution starts the next. */
function coordinateDescent(session: Session, largest: number): CodeGroup {
  const { space, correlations, problem } = session;
  const { nonNegative = false, tolerance = 1e-6, maxIterations = 20_000 } = problem;
  const atoms = correlations.columns;
  const codes = space.zeros(largest, atoms);
  space.kernels.setDescent(
    space.zeros(3 * largest, atoms).at,
    largest,
    space.zeros(atoms, atoms).at,
    nonNegative,
  );
  const outcome = space.kernels.outcomeAt() / 8;
  const longest = Math.sqrt(Math.max(...space.row(session.wide, 2)));
  return (first, slot, count, energy) => {
    for (let i = 0; i < count; i++) session.writeStart(first + i, rowAt(codes, i));
    const solve = (lambda: number): number =>
      space.kernels.descend(
        rowAt(correlations, slot),
        codes.at,
        count,
        energy,
        lambda,
        tolerance,
        maxIterations,
      );
    const [allowed, highest] = [count * limitOf(problem.maxError, first), longest * Math.sqrt(energy)];
    let lambda = limitOf(problem.lambda, first);
    if (allowed >= energy) {
      lambda = Math.max(lambda, highest);
    } else if (allowed > 0) {
      const excessAt = (t: number): number => {
        if (t === 0) return -allowed;
        solve(lambda + t);
        return t < 1e-6 * highest ? 0 : space.numbers[outcome] - allowed;
      };
      lambda += findCrossing(excessAt, 0.1 * highest * Math.sqrt(allowed / energy), tolerance * allowed);
    }
    const rounds = solve(lambda);
    for (let i = 0; i < count; i++) session.keep(first + i, rowAt(codes, i), true);
    return rounds;
  };
}

function simplex(session: Session): CodeGroup {
  const { space, correlations, signals, problem } = session;
  const start = problem.start ? space.zeros(1, correlations.columns).at : 0;
  const scale = mean(space.row(session.wide, 2)) || 1;
  return (signal, slot, _, energy) => {
    if (start) session.writeStart(signal, start);
    const steps = space.kernels.fitSimplex(
      rowAt(correlations, slot),
      rowAt(signals, slot),
      energy,
      start,
      scale,
    );
    session.keep(signal);
    return steps;
  };
}

/** Each takes the size of the largest group. */
export const METHODS: Record<CodingMethod, (session: Session, largest: number) => CodeGroup> = {
  lars,
  omp,
  "coordinate-descent": coordinateDescent,
  simplex,
};

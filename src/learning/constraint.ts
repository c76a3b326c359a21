/** The sets D_μ = {d : μ‖d‖₁ + (1 − μ)‖d‖² ≤ 1} and D_μ⁺ of Jenatton et al. 2011, equation 11. */
import { dot, positivePart, softThreshold } from "../core/numbers.js";

export interface AtomConstraint {
  /** Each atom d is constrained by μ‖d‖₁ + (1 − μ)‖d‖² ≤ 1. The default is 0, and values up to 1 give sparser atoms. */
  readonly mu?: number;
  readonly nonNegativeAtoms?: boolean;
}

/**
 * The projection is soft(d, μt) / (1 + 2(1 − μ)t) for some t ≥ 0. Given the entries that stay, t solves a
 * quadratic. With too many of them that root is too low, so dropping those below it climbs to the answer.
 */
function findMultiplier(atom: Float64Array, mu: number): number {
  const nu = 1 - mu;
  for (let t = 0; ; ) {
    let [count, sum, squares] = [0, 0, 0];
    for (let i = 0; i < atom.length; i++) {
      const magnitude = Math.abs(atom[i]);
      if (magnitude <= mu * t) continue;
      count++;
      sum += magnitude;
      squares += magnitude * magnitude;
    }
    const [excess, slope] = [mu * sum + nu * squares - 1, count * mu * mu + 4 * nu];
    const root = (2 * excess) / (slope + Math.sqrt(slope * slope + 4 * nu * slope * excess));
    if (!(root > t)) return t;
    t = root;
  }
}

/** The nearest atom in the set, in place. */
export function projectAtom(atom: Float64Array, { mu = 0, nonNegativeAtoms }: AtomConstraint): void {
  if (nonNegativeAtoms) for (let i = 0; i < atom.length; i++) atom[i] = positivePart(atom[i]);
  const t = mu > 0 ? findMultiplier(atom, mu) : 0;
  if (t > 0) softThreshold(atom, mu * t);
  const scale = 1 / (mu > 0 ? 1 + 2 * (1 - mu) * t : Math.max(1, Math.sqrt(dot(atom, atom))));
  for (let i = 0; i < atom.length; i++) atom[i] *= scale;
}

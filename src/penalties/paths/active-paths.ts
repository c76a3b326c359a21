/**
 * The prox of path-l1 when it uses few paths. What it removes from u is the projection of u onto
 * {κ ≥ 0 : Σ_{j ∈ g} κ_j ≤ λη_g for every path g}, and the multipliers are the flows on the paths.
 *
 * This is the dual active-set method of Goldfarb and Idnani 1983, with the most violated path found as a
 * shortest path. A constraint is a path, or a single vertex with the sign −1 for κ_j ≥ 0.
 */
import { GrowingCholesky } from "../../core/cholesky.js";
import type { DagPaths } from "../../flow/dag-paths.js";

/** The work grows as the cube of the active constraints, and that of capacity scaling only with the graph. */
const mostActive = (size: number): number => Math.min(size, 160, Math.round(13 * Math.cbrt(size)));
/** For entries of at most 1, a violation this small is rounding. */
const TOLERANCE = 1e-13;
/** The Gram matrix is of small integers, so a vector this near the span of the others is in it. */
const DEPENDENT = 1e-9;

interface Constraint {
  readonly vertices: number[];
  readonly sign: number;
}

export class ActivePaths {
  readonly #paths: DagPaths;
  readonly #cholesky: GrowingCholesky;
  readonly #active: Constraint[] = [];
  readonly #multipliers: Float64Array;
  /** For the constraint in hand: its products with the active ones, and how far their multipliers have fallen. */
  readonly #products: Float64Array;
  readonly #fallen: Float64Array;
  readonly #solved: Float64Array;
  readonly #direction: Float64Array;
  readonly #kappa: Float64Array;
  readonly #marks: Int8Array;

  constructor(paths: DagPaths) {
    const size = paths.path.length;
    const capacity = mostActive(size) + 1;
    this.#paths = paths;
    this.#cholesky = new GrowingCholesky(capacity);
    this.#multipliers = new Float64Array(capacity);
    this.#products = new Float64Array(capacity);
    this.#fallen = new Float64Array(capacity);
    this.#solved = new Float64Array(capacity);
    this.#direction = new Float64Array(capacity);
    this.#kappa = new Float64Array(size);
    this.#marks = new Int8Array(size);
  }

  /** Writes the flow through each vertex, for entries of at most 1. Returns false if it needs too many paths. */
  solve(magnitudes: Float64Array, lambda: number, through: Float64Array): boolean {
    const kappa = this.#kappa;
    kappa.set(magnitudes);
    this.#active.length = this.#cholesky.size = 0;
    for (let round = 0; ; round++) {
      let lowest = 0;
      for (let j = 1; j < kappa.length; j++) if (kappa[j] < kappa[lowest]) lowest = j;
      const isBound = kappa[lowest] < -TOLERANCE;
      const violation = isBound ? -kappa[lowest] : -this.#paths.search(kappa, lambda);
      if (!(violation > TOLERANCE)) break;
      if (this.#active.length === this.#cholesky.capacity || round > 4 * this.#cholesky.capacity + 16)
        return false;
      if (!this.#enforce(isBound ? { vertices: [lowest], sign: -1 } : this.#tracedPath(), violation))
        return false;
    }
    through.fill(0);
    for (const [i, { vertices, sign }] of this.#active.entries()) {
      if (sign > 0 && this.#multipliers[i] > TOLERANCE)
        for (const j of vertices) through[j] += this.#multipliers[i];
    }
    return true;
  }

  #tracedPath(): Constraint {
    const vertices: number[] = [];
    for (let i = 0, count = this.#paths.trace(); i < count; i++) vertices.push(this.#paths.path[i]);
    return { vertices, sign: 1 };
  }

  #findProducts({ vertices, sign }: Constraint): void {
    const marks = this.#marks;
    const active = this.#active;
    for (let k = 0; k < vertices.length; k++) marks[vertices[k]] = sign;
    for (let i = 0; i < active.length; i++) {
      const others = active[i].vertices;
      let shared = 0;
      for (let k = 0; k < others.length; k++) shared += marks[others[k]];
      this.#products[i] = shared * active[i].sign;
      this.#fallen[i] = 0;
    }
    for (let k = 0; k < vertices.length; k++) marks[vertices[k]] = 0;
  }

  /** Sets `direction` to the constraint's coordinates in the active ones. Returns its squared distance from them. */
  #project({ vertices }: Constraint): number {
    const solved = this.#solved;
    const count = this.#active.length;
    for (let i = 0; i < count; i++) solved[i] = this.#products[i];
    const distance = vertices.length - this.#cholesky.forward(solved);
    for (let i = 0; i < count; i++) this.#direction[i] = solved[i];
    this.#cholesky.backward(this.#direction);
    return distance > DEPENDENT ? distance : 0;
  }

  #shift({ vertices, sign }: Constraint, amount: number): void {
    const kappa = this.#kappa;
    const change = sign * amount;
    for (let k = 0; k < vertices.length; k++) kappa[vertices[k]] += change;
  }

  /** Raises a constraint's multiplier until it holds, dropping those whose multipliers fall to 0 on the way. */
  #enforce(constraint: Constraint, violation: number): boolean {
    const multipliers = this.#multipliers;
    const direction = this.#direction;
    const active = this.#active;
    const fallen = this.#fallen;
    this.#findProducts(constraint);
    for (let left = violation, raised = 0; ; ) {
      const distance = this.#project(constraint);
      let step = distance > 0 ? left / distance : Infinity;
      let blocking = -1;
      for (let i = 0; i < active.length; i++) {
        if (direction[i] > DEPENDENT && multipliers[i] < step * direction[i]) {
          step = multipliers[i] / direction[i];
          blocking = i;
        }
      }
      if (step === Infinity) return false;
      for (let i = 0; i < active.length; i++) {
        multipliers[i] -= step * direction[i];
        fallen[i] += step * direction[i];
      }
      raised += step;
      left -= step * distance;
      if (blocking < 0) {
        this.#shift(constraint, -raised);
        for (let i = 0; i < active.length; i++) this.#shift(active[i], fallen[i]);
        multipliers[active.length] = raised;
        active.push(constraint);
        this.#cholesky.append(this.#solved, distance);
        return true;
      }
      this.#drop(blocking);
    }
  }

  #drop(index: number): void {
    const active = this.#active;
    this.#shift(active[index], this.#fallen[index]);
    for (let i = index + 1; i < active.length; i++) {
      active[i - 1] = active[i];
      this.#multipliers[i - 1] = this.#multipliers[i];
      this.#products[i - 1] = this.#products[i];
      this.#fallen[i - 1] = this.#fallen[i];
    }
    active.pop();
    this.#cholesky.remove(index);
  }
}

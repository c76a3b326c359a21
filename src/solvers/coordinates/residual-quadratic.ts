/**
 * The quadratic model as a diagonal Hessian in the predictions, for sparse columns and for working sets too large
 * for a Gram matrix. A sweep costs the entries of the set's columns, and every few sweeps are extrapolated.
 */
import type { NewtonLoss } from "../../losses/loss.js";
import { Anderson, DEPTH } from "./anderson.js";
import { type Arena, copy } from "./arena.js";
import type { Columns } from "./columns.js";
import type { Members } from "./members.js";
import { type Goal, type Quadratic, STANDSTILL } from "./quadratic.js";

/** A sample with a slope has at least this much curvature for each unit of it, which bounds its Newton step. */
const LEAST_CURVATURE = 1e-4;

export class ResidualQuadratic implements Quadratic {
  readonly isExact: boolean;
  readonly #arena: Arena;
  readonly #members: Members;
  readonly #columns: Columns;
  readonly #loss: NewtonLoss;
  readonly #anderson: Anderson;
  readonly #diagonal: Float64Array;
  readonly #inverse: Float64Array;
  /** The model's gradient in the predictions, at the members' values and at the extrapolated point. */
  readonly #gradient: Float64Array;
  readonly #trialGradient: Float64Array;
  readonly #trial: Float64Array;
  #isUnweighted = false;

  static floatsFor({ samples, responses }: NewtonLoss, capacity: number): number {
    return 4 * samples * responses + capacity + Anderson.floatsFor(capacity, samples * responses);
  }

  constructor(arena: Arena, members: Members, columns: Columns, loss: NewtonLoss) {
    const predictions = loss.samples * loss.responses;
    this.isExact = loss.hessian.isConstant;
    this.#arena = arena;
    this.#members = members;
    this.#columns = columns;
    this.#loss = loss;
    this.#anderson = new Anderson(arena, members.capacity, predictions);
    this.#diagonal = arena.floats(predictions);
    this.#inverse = arena.floats(predictions);
    this.#gradient = arena.floats(predictions);
    this.#trialGradient = arena.floats(predictions);
    this.#trial = arena.floats(members.capacity);
  }

  renew(theta: Float64Array): void {
    const h = this.#diagonal;
    this.#loss.hessian.diagonal(theta, h);
    this.#isUnweighted = true;
    for (let i = 0; i < h.length; i++) {
      if (!this.isExact) h[i] = Math.max(h[i], LEAST_CURVATURE * Math.abs(theta[i]));
      this.#inverse[i] = h[i] > 1e-150 ? 1 / h[i] : 0;
      this.#isUnweighted &&= h[i] === 1;
    }
    this.extend(0);
  }

  isStale(): boolean {
    return !this.isExact;
  }

  extend(first: number): void {
    this.#columns.curve(this.#diagonal, first);
  }

  keep(): void {}

  minimise(theta: Float64Array, { loss, gap, mostSweeps }: Goal): number {
    const members = this.#members;
    const gradient = this.#gradient;
    gradient.set(theta);
    for (let sweeps = 0; ; ) {
      let moved = Infinity;
      this.#anderson.record(0, members.values, members.count, gradient);
      for (let i = 1; i <= DEPTH; i++, sweeps++) {
        moved = this.#sweep();
        this.#anderson.record(i, members.values, members.count, gradient);
      }
      // An extrapolated point has no exact zeros, and the sweep after it brings them back.
      if (this.#extrapolate(theta)) [moved, sweeps] = [this.#sweep(), sweeps + 1];
      const isLast = !(moved > STANDSTILL * loss) || sweeps >= mostSweeps;
      // The gap is at least what the last sweep gained, so until that is small the slopes are not needed.
      if (moved > 2 * gap && !isLast) continue;
      this.#columns.correlate(gradient, members.slopes, 0);
      if (isLast || members.gap(loss) <= gap) return sweeps;
    }
  }

  #sweep(): number {
    return this.#columns.sweep(this.#gradient, this.#diagonal, this.#isUnweighted);
  }

  /** Moves to the extrapolated point if the model is lower there. */
  #extrapolate(theta: Float64Array): boolean {
    const members = this.#members;
    const { count, values } = members;
    if (!this.#anderson.extrapolate(this.#trial, count, this.#trialGradient)) return false;
    const valueAt = (point: Float64Array, gradient: Float64Array): number =>
      members.penalty(point) +
      this.#arena.kernels.modelValue(
        theta.byteOffset,
        gradient.byteOffset,
        this.#inverse.byteOffset,
        theta.length,
      );
    if (!(valueAt(this.#trial, this.#trialGradient) < valueAt(values, this.#gradient))) return false;
    copy(this.#trial, values, count);
    this.#gradient.set(this.#trialGradient);
    return true;
  }
}

/**
 * A smooth loss plus weighted ℓ1 and ridge terms, on a working set of columns that the caller grows and shrinks.
 * It is solved by proximal Newton steps with a line search: Lee, Sun and Saunders 2014. Least squares takes one.
 */
import type { CompressedColumns } from "../../designs/design.js";
import type { NewtonLoss } from "../../losses/loss.js";
import { Arena, copy, MOST_BYTES } from "./arena.js";
import { DenseColumns, SparseColumns } from "./columns.js";
import { GramQuadratic } from "./gram-quadratic.js";
import { Members } from "./members.js";
import type { Quadratic } from "./quadratic.js";
import { ResidualQuadratic } from "./residual-quadratic.js";

const LARGEST_GRAM = 3000;
/** Each Newton step solves its model until the gap is this share of what it was. */
const FORCING = 0.02;
/** The share of the model's promised decrease that a step must reach. */
const ARMIJO = 1e-3;
const ROUNDING = 1e-14;
const SHORTEST_STEP = 2 ** -40;
/** A loss that is tracked by its changes has lost too many digits once it falls to this share of its last evaluation. */
const CANCELLED = 1e-4;

function floatsFor(loss: NewtonLoss, capacity: number, sparse: CompressedColumns | undefined): number {
  const { samples, responses } = loss;
  const columns = sparse
    ? SparseColumns.floatsFor(sparse, capacity, responses)
    : DenseColumns.floatsFor(samples, capacity) +
      GramQuadratic.floatsFor(loss, Math.min(capacity, LARGEST_GRAM));
  return (
    columns +
    (Members.FLOATS + 3) * capacity +
    4 * samples * responses +
    ResidualQuadratic.floatsFor(loss, capacity)
  );
}

/** The most members, up to `wanted`, that fit in the kernels' memory. */
export function capacityFor(loss: NewtonLoss, wanted: number, sparse?: CompressedColumns): number {
  let capacity = wanted;
  while (capacity > 0 && 8 * floatsFor(loss, capacity, sparse) > MOST_BYTES)
    capacity = Math.floor(0.9 * capacity);
  return capacity;
}

export class RestrictedProblem {
  readonly members: Members;
  readonly columns: DenseColumns | SparseColumns;
  /** The loss at the members' values. */
  loss = 0;
  readonly #arena: Arena;
  readonly #loss: NewtonLoss;
  readonly #z: Float64Array;
  readonly #theta: Float64Array;
  readonly #move: Float64Array;
  readonly #trial: Float64Array;
  /** By member: its value and slope before a step, and the step. */
  readonly #before: Float64Array;
  readonly #slopesBefore: Float64Array;
  readonly #step: Float64Array;
  #quadratic: Quadratic;
  /** How many members have a slope and a part in the model. */
  #known = 0;
  /** Whether z and θ are those of the members' values. Least squares on a Gram matrix can go without them. */
  #isEvaluated = false;
  #evaluatedLoss = 0;

  constructor(loss: NewtonLoss, capacity: number, sparse?: CompressedColumns) {
    const { samples, responses } = loss;
    const arena = new Arena(8 * floatsFor(loss, capacity, sparse));
    const members = new Members(arena, capacity);
    this.#arena = arena;
    this.#loss = loss;
    this.members = members;
    [this.#z, this.#theta, this.#move, this.#trial] = [0, 1, 2, 3].map(() =>
      arena.floats(samples * responses),
    );
    [this.#before, this.#slopesBefore, this.#step] = [0, 1, 2].map(() => arena.floats(capacity));
    if (sparse) {
      this.columns = new SparseColumns(arena, members, sparse, samples, responses);
      this.#quadratic = new ResidualQuadratic(arena, members, this.columns, loss);
    } else {
      this.columns = new DenseColumns(arena, members, samples);
      this.#quadratic = new GramQuadratic(
        arena,
        members,
        this.columns,
        loss,
        Math.min(capacity, LARGEST_GRAM),
      );
    }
    this.#quadratic.renew(this.gradient());
  }

  /** Whether a step costs nothing in proportion to the samples, and the tracked loss can still be trusted. */
  get isTracked(): boolean {
    return (
      this.#quadratic instanceof GramQuadratic &&
      this.#quadratic.isExact &&
      this.loss > CANCELLED * this.#evaluatedLoss
    );
  }

  get objective(): number {
    return this.loss + this.members.penalty();
  }

  /** The loss's gradient in the predictions, as a view that later calls overwrite. */
  gradient(): Float64Array {
    if (this.#isEvaluated) return this.#theta;
    this.columns.combine(this.members.values, this.#z.fill(0));
    this.loss = this.#evaluatedLoss = this.#loss.value(this.#z);
    this.#loss.gradient(this.#z, this.#theta);
    this.#isEvaluated = true;
    return this.#theta;
  }

  /** Finds the predictions and the slopes anew: after the caller has set values, or to shed rounding errors. */
  refresh(): void {
    this.#isEvaluated = false;
    this.columns.correlate(this.gradient(), this.members.slopes, 0);
  }

  /** Moves to the given values if the objective is lower there. */
  attempt(valueAt: (place: number) => number): void {
    const { count, values } = this.members;
    this.#settle();
    this.gradient();
    const objective = this.objective;
    copy(values, this.#before, count);
    for (let place = 0; place < count; place++) values[place] = valueAt(place);
    this.#prepareStep();
    if (this.#tryStep(1, objective)) return;
    copy(this.#before, values, count);
  }

  /** Drops the members at 0 that fail a test, unless fewer than `share` of all do. Returns the ids of the dropped. */
  prune(isWanted: (place: number) => boolean, share: number): number[] {
    const { count, values, ids } = this.members;
    this.#settle();
    const [kept, dropped]: number[][] = [[], []];
    for (let place = 0; place < count; place++)
      if (values[place] !== 0 || isWanted(place)) kept.push(place);
      else dropped.push(ids[place]);
    if (dropped.length <= share * count) return [];
    const places = Int32Array.from(kept);
    this.#quadratic.keep(places);
    this.columns.keep(places);
    this.members.keep(places);
    this.#known = places.length;
    return dropped;
  }

  /** Solves until the estimated gap is `tolerance` times the objective. Returns the number of sweeps. */
  solve(tolerance: number, mostSweeps: number): number {
    const { members } = this;
    this.#settle();
    let sweeps = 0;
    for (let steps = 0, idle = 0, least = Infinity; sweeps < mostSweeps; steps++) {
      const [gap, goal] = [members.gap(this.loss), tolerance * this.objective];
      idle = gap < least ? 0 : idle + 1;
      least = Math.min(gap, least);
      if (gap <= goal || idle > 10) break;
      const { isExact } = this.#quadratic;
      if (this.#quadratic.isStale(steps)) this.#quadratic.renew(this.gradient());
      const objective = this.objective;
      copy(members.values, this.#before, members.count);
      copy(members.slopes, this.#slopesBefore, members.count);
      sweeps += this.#quadratic.minimise(this.isTracked ? this.#theta : this.gradient(), {
        loss: this.loss,
        gap: isExact ? goal : Math.max(goal / 2, FORCING * gap),
        mostSweeps: mostSweeps - sweeps,
      });
      if (isExact) this.#trackLoss();
      else this.#searchLine(objective);
    }
    return sweeps;
  }

  /** Takes in the members that were added since the last call. */
  #settle(): void {
    const { members, columns } = this;
    if (this.#known === members.count) return;
    columns.correlate(this.gradient(), members.slopes, this.#known);
    if (this.#quadratic instanceof GramQuadratic && members.count > LARGEST_GRAM) {
      this.#quadratic = new ResidualQuadratic(this.#arena, members, columns, this.#loss);
      this.#quadratic.renew(this.#theta);
    } else {
      this.#quadratic.extend(this.#known);
    }
    this.#known = members.count;
  }

  /** Sets `step` to the members' change, and returns its product with the slopes before it. */
  #measureStep(): number {
    const { count, values } = this.members;
    copy(values, this.#step, count);
    this.#arena.addMultiple(this.#step, this.#before, -1, count);
    return this.#arena.dot(this.#step, this.#slopesBefore, count);
  }

  #prepareStep(): number {
    const linear = this.#measureStep();
    this.columns.combine(this.#step, this.#move.fill(0));
    return linear;
  }

  /** A quadratic changes by the step times the mean of its slopes at the two ends. */
  #trackLoss(): void {
    const { count, slopes } = this.members;
    this.loss += (this.#measureStep() + this.#arena.dot(this.#step, slopes, count)) / 2;
    this.#isEvaluated = false;
    if (this.loss <= CANCELLED * this.#evaluatedLoss) this.refresh();
  }

  /** Takes the members' values, which lie `length` along the step, if the objective there is at most `bound`. */
  #tryStep(length: number, bound: number): boolean {
    const trial = this.#trial;
    trial.set(this.#z);
    this.#arena.addMultiple(trial, this.#move, length, trial.length);
    const loss = this.#loss.value(trial);
    if (!(loss + this.members.penalty() <= bound)) return false;
    this.#z.set(trial);
    this.loss = this.#evaluatedLoss = loss;
    this.#loss.gradient(this.#z, this.#theta);
    this.columns.correlate(this.#theta, this.members.slopes, 0);
    return true;
  }

  #searchLine(objective: number): void {
    const { members } = this;
    const { count, values } = members;
    const promised = this.#prepareStep() + members.penalty() - members.penalty(this.#before);
    let length = 1;
    while (!this.#tryStep(length, objective * (1 + ROUNDING) + ARMIJO * length * promised)) {
      length /= 2;
      copy(this.#before, values, count);
      if (length < SHORTEST_STEP) {
        copy(this.#slopesBefore, members.slopes, count);
        break;
      }
      this.#arena.addMultiple(values, this.#step, length, count);
    }
    if (length < 1) this.#quadratic.renew(this.#theta);
  }
}

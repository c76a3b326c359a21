/**
 * Column generation for path-l1. Its unit ball is spanned by atoms: vectors that lie on one path and have entries of
 * at most 1, each at its path's cost. On a set of atoms the problem is a lasso with non-negative weights, which
 * coordinate descent and Newton's method solve with no flow. The atoms that pay best are shortest paths, as in
 * Algorithm 2 of Mairal and Yu 2013.
 */
import { DagPaths } from "../flow/dag-paths.js";
import type { NewtonLoss } from "../losses/loss.js";
import { pathL1 } from "../penalties/path-l1.js";
import type { Dag } from "../structure/dag.js";
import type { Certificate } from "./certificate.js";
import type { DenseColumns } from "./coordinates/columns.js";
import { type Terms, UNPENALISED } from "./coordinates/members.js";
import { capacityFor, RestrictedProblem } from "./coordinates/restricted.js";
import type { Outcome, Problem, Stopping } from "./problem.js";
import { finishWithFista } from "./proximal-gradient.js";

const MOST_ATOMS = 3000;
/** A round adds at most this many paths. */
const MOST_ADDED = 24;
/** A path that has joined is left paying this share of its cost, so that the next search finds another. */
const DISCOUNT = 0.9;
/** A round brings the gap on its atoms down to this share of the whole gap. */
const ROUND_SHARE = 0.1;
const LEAVING = 0.25;
/** Rounds in a row that do not lower the gap. */
const MOST_STALLS = 100;

/** Variables of the model, and a factor for each. */
interface Atom {
  readonly variables: ArrayLike<number>;
  readonly entries: ArrayLike<number>;
}

export class PathAtoms {
  readonly #problem: Problem;
  readonly #dag: Dag;
  readonly #paths: DagPaths;
  readonly #restricted: RestrictedProblem;
  /** By the id of a member. */
  readonly #atoms = new Map<number, Atom>();
  #nextId = 0;
  /** The solution. The caller sees it, and gives it back to say that a path of λ goes on. */
  readonly #x: Float64Array;
  #isFull = false;

  constructor(problem: Problem, dag: Dag, unpenalised: readonly number[]) {
    const { model, penalty } = problem;
    const loss = problem.loss as NewtonLoss;
    this.#problem = problem;
    this.#dag = dag;
    this.#paths = new DagPaths(dag);
    this.#restricted = new RestrictedProblem(
      loss,
      capacityFor(loss, Math.min(MOST_ATOMS, 4 * model.size + 64)),
    );
    this.#x = new Float64Array(model.size);
    const free = { ...UNPENALISED, mayBeNegative: !penalty.nonNegative };
    for (const j of unpenalised) this.#add({ variables: [j], entries: [1] }, free);
    if (model.hasIntercept) this.#add({ variables: [model.penalised], entries: [1] }, UNPENALISED);
  }

  solve(lambda: number, start: Float64Array, stopping: Stopping, certificate: Certificate): Outcome {
    const { tolerance, maxIterations } = stopping;
    const restricted = this.#restricted;
    restricted.members.lambda = lambda;
    if (start !== this.#x) this.#load(start);
    for (let iterations = 0, aim = 0.01, least = Infinity, stalls = 0; ; ) {
      if (this.#isFull || stalls > MOST_STALLS)
        return finishWithFista(this.#problem, lambda, iterations > 0 ? this.#x : start, stopping, iterations);
      iterations += Math.max(1, restricted.solve(Math.max(aim, tolerance / 4), maxIterations - iterations));
      const x = this.#variables();
      const gradient = restricted.gradient();
      const point = certificate.dualPoint(x, gradient);
      const { gap } = certificate.assess(restricted.objective, point);
      const progress = { iterations, objective: restricted.objective, gap, measure: "duality-gap" } as const;
      stopping.onProgress?.(progress);
      if (gap <= tolerance || iterations >= maxIterations) {
        // The atoms' weights may not yet be the cheapest way to cover x.
        const objective = this.#problem.objective(x, this.#problem.model.predict(x), lambda);
        return { ...progress, objective, gap: Math.min(gap, certificate.assess(objective, point).gap), x };
      }
      stalls = gap < least ? 0 : stalls + 1;
      least = Math.min(least, gap);
      aim = ROUND_SHARE * gap;
      this.#prune();
      this.#generate(point?.kappa ?? this.#problem.model.correlate(gradient).map((slope) => -slope), lambda);
    }
  }

  #prune(share = LEAVING): void {
    const { members } = this.#restricted;
    for (const id of this.#restricted.prune((place) => members.l1[place] === 0, share))
      this.#atoms.delete(id);
  }

  /** Each path of the flow that covers the start takes its share of every vertex on it. */
  #load(start: Float64Array): void {
    const { members } = this.#restricted;
    const w = this.#problem.penalisedPart(start).slice();
    members.values.fill(0, 0, members.count);
    this.#prune(0);
    for (let place = 0; place < members.count; place++) {
      const j = (this.#atoms.get(members.ids[place]) as Atom).variables[0];
      members.values[place] = start[j];
      if (j < w.length) w[j] = 0;
    }
    const paths = w.some((value) => value !== 0) ? pathL1(this.#dag).paths(w) : [];
    const through = new Float64Array(w.length);
    for (const { vertices, flow } of paths) for (const j of vertices) through[j] += flow;
    for (const { vertices, flow, cost } of paths) {
      const entries = vertices.map((j) => Math.max(-1, Math.min(1, w[j] / through[j])));
      this.#add({ variables: vertices, entries }, { cost, ridge: 0, mayBeNegative: false }, flow);
    }
    this.#restricted.refresh();
  }

  /** Adds the atoms whose pull exceeds their cost. */
  #generate(kappa: Float64Array, lambda: number): void {
    const paths = this.#paths;
    const { nonNegative } = this.#problem.penalty;
    const rewards = kappa.map((pull) => (nonNegative ? Math.max(0, pull) : Math.abs(pull)));
    for (let added = 0; added < MOST_ADDED && paths.search(rewards, lambda) < 0; added++) {
      const variables = paths.path.slice(0, paths.trace());
      const { cost } = paths;
      const entries = Array.from(variables, (j) => (rewards[j] > 0 ? Math.sign(kappa[j]) : 0));
      this.#add({ variables, entries }, { cost, ridge: 0, mayBeNegative: false });
      const pull = variables.reduce((sum, j) => sum + rewards[j], 0);
      for (const j of variables) rewards[j] *= (DISCOUNT * lambda * cost) / pull;
    }
  }

  #add(atom: Atom, terms: Terms, value = 0): void {
    const { members, columns } = this.#restricted;
    this.#isFull ||= members.count === members.capacity;
    if (this.#isFull) return;
    const { model } = this.#problem;
    const column = (columns as DenseColumns).column(members.count);
    if (atom.variables[0] === model.penalised) model.column(model.penalised, column);
    else model.combine(atom.variables, atom.entries, column);
    this.#atoms.set(this.#nextId, atom);
    members.values[members.add(this.#nextId++, 0, terms)] = value;
  }

  #variables(): Float64Array {
    const { count, ids, values } = this.#restricted.members;
    const x = this.#x.fill(0);
    for (let place = 0; place < count; place++) {
      if (values[place] === 0) continue;
      const { variables, entries } = this.#atoms.get(ids[place]) as Atom;
      for (let k = 0; k < variables.length; k++) x[variables[k]] += values[place] * entries[k];
    }
    return x;
  }
}

/**
 * FISTA on a working set, for the tree, group, overlap and latent norms. The pulls κ = −Xᵀθ are within λ in the dual
 * norm exactly when their prox is zero. So the prox of κ, at a slightly smaller λ, lists the variables of every
 * constraint that is broken or nearly so, and those join the set. The certificate is that of the whole problem.
 */
import { identity } from "../core/adjacency.js";
import { someColumns } from "../designs/sparse.js";
import { Copies } from "../penalties/copies.js";
import type { Norm } from "../penalties/penalty.js";
import type { Certificate } from "./certificate.js";
import { type Outcome, Problem, type Progress, type Stopping } from "./problem.js";
import { finishWithFista, runFista } from "./proximal-gradient.js";

/** Variables are priced at this share of λ. */
const MARGIN = 0.9;
/** A round adds at most this many variables, or as many as the support has. */
const FEWEST_ADDED = 100;
/** A set of more than this share of the variables saves less than it costs. */
const LARGEST_SHARE = 0.6;
/** While variables are still joining, a round only brings the gap down to this share. */
const ROUND_SHARE = 0.1;
/** After this many rounds in a row that add no variable, FISTA takes the whole problem. */
const MOST_STALLS = 4;

/** The problem on some of the penalised variables, which stay in order and are followed by the intercepts. */
class Subproblem {
  readonly picks: Int32Array;
  readonly #whole: Problem;
  readonly #part: Problem;

  constructor(whole: Problem, picks: Int32Array) {
    const { design, copies, responses, hasIntercept } = whole.model;
    const coefficients = picks.map((variable) => copies?.index[variable] ?? variable);
    const features = Int32Array.from(new Set(coefficients.map((at) => at % design.columns))).sort();
    const place = new Int32Array(design.columns);
    for (let k = 0; k < features.length; k++) place[features[k]] = k;
    const index = coefficients.map(
      (at) => Math.floor(at / design.columns) * features.length + place[at % design.columns],
    );
    const norm = whole.penalty.restrict?.(picks) as Norm;
    const size = features.length * responses;
    const isPlain = index.length === size && index.every((at, k) => at === k);
    this.picks = picks;
    this.#whole = whole;
    this.#part = new Problem({
      design: someColumns(design, features),
      loss: whole.loss,
      penalty: isPlain ? norm : { ...norm, size, latent: { copies: new Copies(size, index), norm } },
      intercept: hasIntercept,
    });
  }

  /** Returns the variables of the whole problem, and writes their predictions. */
  solve(lambda: number, x: Float64Array, stopping: Stopping, predictions: Float64Array): Outcome {
    const [whole, part, picks] = [this.#whole, this.#part, this.picks];
    const ratio = whole.model.interceptScale / part.model.interceptScale;
    const start = new Float64Array(part.model.size).map((_, k) =>
      k < picks.length ? x[picks[k]] : ratio * x[whole.model.penalised + k - picks.length],
    );
    part.lipschitz = whole.lipschitz;
    const outcome = runFista(part, lambda, start, stopping);
    whole.lipschitz = part.lipschitz;
    part.model.predict(outcome.x, predictions);
    const next = new Float64Array(x.length);
    for (const [k, value] of outcome.x.entries())
      if (k < picks.length) next[picks[k]] = value;
      else next[whole.model.penalised + k - picks.length] = value / ratio;
    return { ...outcome, x: next };
  }
}

/** Marks the variables that the prox of the pulls keeps, the largest first. Returns whether some had to be left out. */
function admit(excess: Float64Array, isMember: Uint8Array, most: number): { added: number; isCut: boolean } {
  const found = identity(excess.length).filter((j) => excess[j] !== 0 && !isMember[j]);
  const sizes = Float64Array.from(found, (j) => Math.abs(excess[j])).sort();
  // Variables of equal size form one plateau of an ℓ∞ norm, and can only move together.
  const least = sizes[sizes.length - most] ?? 0;
  const added = found.filter((j) => Math.abs(excess[j]) >= least);
  for (const j of added) isMember[j] = 1;
  return { added: added.length, isCut: added.length < found.length };
}

export function solveOnWorkingSet(
  problem: Problem,
  lambda: number,
  start: Float64Array,
  stopping: Stopping,
  certificate: Certificate,
): Outcome {
  const { model, loss, penalty } = problem;
  const { tolerance, maxIterations } = stopping;
  const isMember = Uint8Array.from(problem.penalisedPart(start), (value) => Number(value !== 0));
  for (const variable of certificate.unpenalised) isMember[variable] = 1;
  const predictions = model.predict(start);
  const theta = new Float64Array(predictions.length);
  let part: Subproblem | undefined;
  for (let x = start, iterations = 0, stalls = 0; ; ) {
    const objective = problem.objective(x, predictions, lambda);
    loss.gradient(predictions, theta);
    const point = certificate.dualPoint(x, theta);
    const { gap } = certificate.assess(objective, point);
    const progress = { iterations, objective, gap, measure: "duality-gap" } as const;
    stopping.onProgress?.(progress);
    if (gap <= tolerance || iterations >= maxIterations) return { ...progress, x };
    const kappa = point?.kappa ?? problem.penalisedPart(model.correlate(theta)).map((slope) => -slope);
    const support = problem.penalisedPart(x).reduce((count, value) => count + Number(value !== 0), 0);
    const { added, isCut } = admit(
      penalty.prox(kappa, MARGIN * lambda),
      isMember,
      Math.max(FEWEST_ADDED, support),
    );
    if (!isMember.includes(1)) isMember[0] = 1;
    stalls = added > 0 ? 0 : stalls + 1;
    const picks = identity(model.penalised).filter((j) => isMember[j] === 1);
    const left = maxIterations - iterations;
    if (picks.length > LARGEST_SHARE * model.penalised || stalls > MOST_STALLS)
      return finishWithFista(problem, lambda, x, stopping, iterations);
    if (part?.picks.length !== picks.length) part = new Subproblem(problem, picks);
    const aim = Math.max(0.7 * tolerance * 0.2 ** Math.max(0, stalls - 1), isCut ? ROUND_SHARE * gap : 0);
    // The gap of the part is not that of the whole, so the caller hears the last one that was proved.
    const onProgress = ({ iterations: more }: Progress): void =>
      stopping.onProgress?.({ ...progress, iterations: progress.iterations + more });
    const outcome = part.solve(lambda, x, { tolerance: aim, maxIterations: left, onProgress }, predictions);
    x = outcome.x;
    iterations += Math.max(1, outcome.iterations);
  }
}

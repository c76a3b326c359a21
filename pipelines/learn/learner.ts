/** The steps of dictionary learning. Each makes a new state from the last, which is why any can be a checkpoint. */
import type { Backend } from "../../src/backend/backend.js";
import type { Batch, Coded, Wants } from "../../src/backend/coding.js";
import type { Signals } from "../../src/backend/engine.js";
import type { FloatMatrix } from "../../src/core/matrix.js";
import { dot, sumAbs, sumSquares } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import type { Checkpoint } from "../../src/learning/checkpoint.js";
import type { Dictionary } from "../../src/learning/dictionary.js";
import type { PenaltySpec } from "../../src/penalties/catalogue.js";
import { type CoderOptions, type CodingLimits, deviceFormOf, openCoder, stiffnessRuleOf } from "./coder.js";
import { addResiduals, noMeasures } from "./measure.js";
import { type Plan, USUAL_LAMBDAS } from "./settings.js";
import { DRAWS, type Draw } from "./stream.js";

export type State = Omit<Checkpoint, "run"> & { readonly dictionary: { readonly lambda: number } };

/** Codes a batch on some atoms. */
export type CodeBatch = (
  atoms: FloatMatrix,
  options: CoderOptions,
  batch: Batch,
  wants: Wants,
) => Promise<Coded>;

/** Step s weighs (s / t) to this power in the statistics at step t: Mairal et al. 2010, section 3.4. */
export const FORGETTING = 15;
/** Rough codes point the atoms the same way as exact ones. Flat codes, being sparser, settle later. */
export const ROUGH = {
  structured: { tolerance: 0.05, maxIterations: 50 },
  flat: { tolerance: 0.01, maxIterations: 100 },
};
/** An atom is unused if its share of the codes' energy is below this much of an equal share. */
const UNUSED = 1e-6;
/** An atom that is replaced after this share of the run would have no time to settle. */
export const LAST_REPLACEMENT = 0.8;

export function lengthOf({ size, data }: Signals): number {
  return Math.sqrt((sumSquares(data) * size) / data.length);
}

/** The weight of the past in the statistics after a step. */
function keptAt(step: number): number {
  return (step / (step + 1)) ** (FORGETTING + 1);
}

export class Learner {
  readonly #backend: Backend;
  readonly #plan: Plan;
  readonly #codeBatch: CodeBatch;
  #spec: PenaltySpec;

  constructor(backend: Backend, plan: Plan, codeBatch?: CodeBatch) {
    this.#backend = backend;
    this.#plan = plan;
    this.#spec = plan.spec;
    this.#codeBatch =
      codeBatch ??
      (async (atoms, options, batch, wants) => (await openCoder(backend, atoms, options)).code(batch, wants));
  }

  /** The atoms start as signals, except on a map, which orders itself better from noise. */
  async start(shape: Omit<Dictionary, "atoms">, sample: Signals): Promise<State> {
    const { atoms: rows, spec, grid, seed, residual } = this.#plan;
    const { size } = sample;
    const random = Random.stream(seed, DRAWS.start);
    const atoms = { rows, columns: size, data: new Float32Array(rows * size) };
    const nothing = new Float32Array(size);
    for (let j = 0; j < rows; j++) {
      const signal = grid ? nothing : sample.data.subarray(j * size, (j + 1) * size);
      atoms.data.set(this.#atomFrom(signal.length > 0 ? signal : nothing, random), j * size);
    }
    const usual = ((USUAL_LAMBDAS[spec.name] ?? 0.02) * lengthOf(sample) * 8) / Math.sqrt(size);
    const { name: penalty, ...choice } = spec;
    let dictionary = { ...shape, ...choice, atoms, penalty, grid, lambda: this.#plan.lambda ?? usual };
    const few = { size, data: sample.data.subarray(0, 128 * size) };
    for (let round = 0; residual !== undefined && round < 40; round++) {
      const lambda = this.#steer(
        dictionary.lambda,
        few,
        await this.#code(dictionary, few, { estimates: true }),
      );
      if (Math.abs(lambda - dictionary.lambda) <= 0.02 * lambda) break;
      dictionary = { ...dictionary, lambda };
    }
    return { dictionary, step: 0, statistics: new Float32Array(rows * (rows + size)) };
  }

  async advance(state: State, signals: Signals): Promise<State> {
    const { online, residual, mu, nonNegativeAtoms, steps } = this.#plan;
    const { dictionary, step } = state;
    const wants = { statistics: true, codes: !online, estimates: residual !== undefined };
    const coded = await this.#code(dictionary, { ...signals, start: state.codes }, wants);
    const kept = online ? keptAt(step) : 0;
    const statistics = blend(
      state.statistics,
      kept,
      coded.statistics as Float32Array,
      ((1 - kept) * signals.size) / signals.data.length,
    );
    const input = {
      atoms: { ...dictionary.atoms, data: dictionary.atoms.data.slice() },
      statistics: statistics.slice(),
    };
    const atoms = await this.#backend.pool.run("updateAtoms", input, {
      mu,
      nonNegativeAtoms,
      passes: online ? 1 : 5,
    });
    if (step < LAST_REPLACEMENT * steps) this.#replaceUnused(atoms, statistics, signals, step);
    const lambda =
      residual === undefined ? dictionary.lambda : this.#steer(dictionary.lambda, signals, coded);
    return {
      dictionary: { ...dictionary, atoms, lambda },
      step: step + 1,
      statistics,
      codes: online ? undefined : coded.codes,
    };
  }

  /** Takes a step for each batch of the draw, all on the device. Gives undefined if it cannot. */
  async advanceOnDevice({ dictionary, statistics, step }: State, draw: Draw): Promise<State | undefined> {
    const { residual, mu, nonNegativeAtoms, batchSize, seed } = this.#plan;
    const { atoms, lambda, preprocessing } = dictionary;
    const { spec, ...limits } = this.#codingOf(dictionary);
    const coding = deviceFormOf(spec, atoms, limits);
    if (!coding) return undefined;
    const steps = Array.from({ length: draw.picks.length / batchSize }, (_, i) => {
      if (step + i >= LAST_REPLACEMENT * this.#plan.steps) return { kept: keptAt(step + i) };
      const [random, spares] = [Random.stream(seed, DRAWS.replace, step + i), new Int32Array(atoms.rows)];
      for (let j = 0; j < spares.length; j++) spares[j] = random.integer(batchSize);
      return { kept: keptAt(step + i), spares };
    });
    const rules = {
      stiffness: stiffnessRuleOf(spec),
      constraint: { mu, nonNegativeAtoms },
      unused: UNUSED,
      residual,
    };
    const run = { ...draw, ...rules, steps, preprocessing, coding };
    const next = await this.#backend.engine.learnOnline({ atoms, statistics, lambda }, run);
    return (
      next && {
        dictionary: { ...dictionary, atoms: next.atoms, lambda: next.lambda },
        step: step + steps.length,
        statistics: next.statistics,
      }
    );
  }

  #codingOf({ structure }: Dictionary): { spec: PenaltySpec } & Required<CodingLimits> {
    if (structure !== this.#spec.structure) this.#spec = { ...this.#spec, structure };
    return { ...ROUGH[structure ? "structured" : "flat"], spec: this.#spec };
  }

  #code(dictionary: State["dictionary"], batch: Batch, wants: Wants): Promise<Coded> {
    const { atoms, lambda } = dictionary;
    const options = {
      ...this.#codingOf(dictionary),
      lambda,
      length: lengthOf(batch),
      warm: batch.start !== undefined,
    };
    return this.#codeBatch(atoms, options, batch, wants);
  }

  /** Moves λ toward the one that leaves the wanted residual. One that cannot be reached does not drive it to 0. */
  #steer(lambda: number, signals: Signals, { estimates }: Coded): number {
    const { relativeResidual, lively } = addResiduals(noMeasures(), signals, estimates as Float32Array);
    if (lively === 0) return lambda;
    const length = lengthOf(signals);
    const factor = Math.min(4, ((this.#plan.residual as number) * lively) / relativeResidual);
    return Math.max(lambda * factor, 1e-5 * Math.min(length, length ** 2));
  }

  /** A signal, or noise in place of one that is 0, brought to the boundary of the constraint set. */
  #atomFrom(signal: Float32Array, random: Random): Float64Array {
    const { mu = 0, nonNegativeAtoms } = this.#plan;
    const isBlank = signal.every((value) => value === 0);
    const atom = Float64Array.from(signal, (value) => (isBlank ? random.normal() : value)).map((value) =>
      nonNegativeAtoms ? Math.abs(value) : value,
    );
    const [sum, squares] = [mu * sumAbs(atom), (1 - mu) * dot(atom, atom)];
    const scale = 2 / (sum + Math.sqrt(sum * sum + 4 * squares));
    return atom.map((value) => scale * value);
  }

  #replaceUnused(
    { rows, columns, data }: FloatMatrix,
    statistics: Float32Array,
    signals: Signals,
    step: number,
  ): void {
    const width = rows + columns;
    let energy = 0;
    for (let j = 0; j < rows; j++) energy += statistics[j * width + j];
    const random = Random.stream(this.#plan.seed, DRAWS.replace, step);
    for (let j = 0; j < rows; j++) {
      if (statistics[j * width + j] > (UNUSED * energy) / rows) continue;
      const first = random.integer(signals.data.length / columns) * columns;
      data.set(this.#atomFrom(signals.data.subarray(first, first + columns), random), j * columns);
      statistics.fill(0, j * width, (j + 1) * width);
      for (let other = 0; other < rows; other++) statistics[other * width + j] = 0;
    }
  }
}

/** Writes a·x + b·y over y. What has all but faded becomes 0, since denormal numbers are slow. */
function blend(x: Float32Array, a: number, y: Float32Array, b: number): Float32Array {
  for (let i = 0; i < y.length; i++) {
    const value = a * x[i] + b * y[i];
    y[i] = Math.abs(value) > 1e-34 ? value : 0;
  }
  return y;
}

/** Chooses how to code signals on a dictionary with a penalty, and prepares what that method needs. */
import type { Backend, Load } from "../../src/backend/backend.js";
import {
  type Batch,
  type Coded,
  type CodingForm,
  type CodingModel,
  isOneProduct,
  type Wants,
} from "../../src/backend/coding.js";
import { sweptGroupsOf } from "../../src/backend/group-cover.js";
import type { OnlineRun } from "../../src/backend/online-steps.js";
import { codeOn } from "../../src/backend/pool-coding.js";
import { InputError } from "../../src/core/errors.js";
import type { FloatMatrix } from "../../src/core/matrix.js";
import { sumSquares } from "../../src/core/numbers.js";
import { declarationOf, type PenaltySpec } from "../../src/penalties/catalogue.js";
import { type BatchForm, batchFormOf } from "./batch-form.js";
import { flowCoder } from "./flow-coder.js";

export const CODING_SOLVERS = ["fista", "admm", "lars", "omp", "coordinate-descent"] as const;
export type CodingSolver = (typeof CODING_SOLVERS)[number];

export interface CodingLimits {
  /**
   * Coding of a signal stops when the error in its optimality conditions is at most this fraction of its
   * subgradient.
   */
  tolerance?: number;
  maxIterations?: number;
}

export interface CoderOptions extends CodingLimits {
  readonly spec: PenaltySpec;
  readonly lambda: number;
  readonly nonZeros?: number;
  readonly solver?: CodingSolver;
  /** Whether batches come with masks, and with codes to start from. */
  readonly masked?: boolean;
  readonly warm?: boolean;
  /** The typical length of a signal. It affects speed only. */
  readonly length: number;
}

export interface Coder {
  readonly solver: CodingSolver;
  code(batch: Batch, wants: Wants): Promise<Coded>;
}

export const DEFAULT_LIMITS = { tolerance: 0.003, maxIterations: 2000 };

/** For a penalty that declares no stiffness of its own. It is the lasso's. */
const USUAL_STIFFNESS = 12;

/** With a mask, ADMM inverts a matrix of this order for each signal. */
const LARGEST_MASKED_ADMM = 256;

/** The solvers that can do the job, the fastest first. */
function solversFor(
  { spec, masked, warm, nonZeros }: CoderOptions,
  onGpu: boolean,
  size: number,
): CodingSolver[] {
  const { greedy, convex, codesOnCopies } = declarationOf(spec.name);
  if (greedy === "omp" && !masked && !spec.nonNegative)
    return nonZeros === undefined ? ["omp", "fista"] : ["omp"];
  if (nonZeros !== undefined)
    throw new InputError(
      "A number of non-zeros goes with the penalty l0, and with no mask or sign constraint.",
    );
  if (masked && convex && !codesOnCopies && batchFormOf(spec) && size <= LARGEST_MASKED_ADMM)
    return onGpu ? ["fista", "admm"] : ["admm", "fista"];
  if (masked || !convex) return ["fista"];
  const iterative: CodingSolver[] = warm && !codesOnCopies ? ["fista", "admm"] : ["admm", "fista"];
  if (greedy !== "lars") return iterative;
  return onGpu ? [...iterative, "lars"] : ["lars", ...iterative];
}

function chooseSolver(options: CoderOptions, onGpu: boolean, size: number): CodingSolver {
  const possible = solversFor(options, onGpu, size);
  const { solver = possible[0], spec, masked } = options;
  if (possible.includes(solver)) return solver;
  throw new InputError(
    `The solver ${solver} cannot code with the penalty ${spec.name}${masked ? " and a mask" : ""}. Choose ${possible.join(" or ")}.`,
  );
}

/** @internal About how much work it is to code this many signals, each in this many iterations. Flows need the CPU anyway, unless `maySweep`. */
export function codingLoad(
  spec: PenaltySpec,
  { rows, columns }: Pick<FloatMatrix, "rows" | "columns">,
  { signals, iterations, trips }: Record<"signals" | "iterations" | "trips", number>,
  maySweep = false,
): Load | undefined {
  const { greedy } = declarationOf(spec.name);
  if (greedy === "omp" || !(batchFormOf(spec) || (maySweep && sweptGroupsOf(spec)))) return undefined;
  const gpuFlops = 6 * rows * columns * iterations * signals;
  // LARS takes about as long as four iterations.
  const flops = greedy === "lars" ? (4 * gpuFlops) / iterations : gpuFlops;
  return { flops, gpuFlops, bytes: 4 * signals * (rows + 2 * columns), trips };
}

export function stiffnessRuleOf({ name }: PenaltySpec): OnlineRun["stiffness"] {
  return { factor: declarationOf(name).stiffness ?? USUAL_STIFFNESS, least: 1e-3, most: 10 };
}

export function stiffnessFor(atoms: FloatMatrix, { spec, lambda, length }: CoderOptions): number {
  const power = sumSquares(atoms.data) / atoms.rows || 1;
  const { factor, least, most } = stiffnessRuleOf(spec);
  const relative = lambda / (length * Math.sqrt(power) || 1);
  return power * Math.min(most, Math.max(least, factor * relative));
}

/** How a GPU codes in learning, if it can without the CPU. It is as `openCoder` would, but for sweeps in place of flows. */
export function deviceFormOf(
  spec: PenaltySpec,
  atoms: CodingForm["atoms"],
  limits: Required<CodingLimits>,
): CodingForm | undefined {
  const { greedy, convex } = declarationOf(spec.name);
  const form = batchFormOf(spec);
  const swept = form ? undefined : sweptGroupsOf(spec);
  if (!(form || swept) || (greedy === "omp" && !spec.nonNegative)) return undefined;
  const { cover, ...shrinkage }: BatchForm = form ?? { penalty: "l1" };
  return {
    ...{ ...limits, atoms, cover, swept, gram: isOneProduct(atoms) },
    method: cover ? "copies" : convex ? "admm" : "ista",
    shrinkage: { ...shrinkage, nonNegative: spec.nonNegative },
  };
}

/** The iterative solvers stop by the squares of the codes, which leave the range of float32 past this. */
const LARGEST_CODE = 1e18;

function checkSizeOfCodes(atoms: FloatMatrix, length: number): void {
  const ratio = length / Math.sqrt(sumSquares(atoms.data) / atoms.rows);
  if (ratio > 0 && ratio < Infinity && Math.max(ratio, 1 / ratio) > LARGEST_CODE)
    throw new InputError(
      `The signals are ${ratio.toExponential(0)} times as long as the atoms, so float32 cannot hold the squares of their codes. Rescale one of the two.`,
    );
}

export async function openCoder(backend: Backend, atoms: FloatMatrix, options: CoderOptions): Promise<Coder> {
  const { pool, engine } = backend;
  const { spec, lambda, nonZeros, masked = false } = options;
  const { tolerance = DEFAULT_LIMITS.tolerance, maxIterations = DEFAULT_LIMITS.maxIterations } = options;
  const solver = chooseSolver(options, backend.device.kind === "gpu", atoms.columns);
  const copy = { ...atoms, data: atoms.data.slice() };
  if (solver === "lars" || solver === "omp") {
    const gram = await pool.run("gramOf", copy, undefined);
    const model = { atoms, gram, method: solver, lambda, nonZeros, nonNegative: spec.nonNegative };
    return { solver, code: (batch, wants) => codeOn(pool, batch, { ...model, wants }) };
  }
  checkSizeOfCodes(atoms, options.length);
  const { convex, codesOnCopies } = declarationOf(spec.name);
  const form = codesOnCopies && solver === "fista" ? undefined : batchFormOf(spec);
  const stiffness = solver === "admm" ? stiffnessFor(atoms, options) : undefined;
  const steps = await pool.run("prepareSteps", copy, { stiffness, masked, shares: form?.cover?.shares });
  const method = convex ? (solver as "admm" | "fista") : "ista";
  const common = { ...steps, atoms, method, tolerance, maxIterations } as const;
  const scaled = lambda / steps.stiffness;
  if (!form) return { solver, code: flowCoder(backend, common, spec, scaled) };
  const { cover, ...shrinkage } = form;
  const model: Omit<CodingModel, "wants"> = {
    ...common,
    ...(cover && { cover, method: "copies" }),
    shrinkage: { ...shrinkage, lambda: scaled, nonNegative: spec.nonNegative },
  };
  if (steps.outer) return { solver, code: (batch, wants) => codeOn(pool, batch, { ...model, wants }) };
  return { solver, code: (batch, wants) => engine.code(batch, { ...model, wants }) };
}

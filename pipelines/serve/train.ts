/** Online learning with any form of exact coding or any penalty, from a state that the client keeps. */
import type { Backend } from "../../src/backend/backend.js";
import { exactCodesOn } from "../../src/backend/pool-exact-coding.js";
import { identity } from "../../src/core/adjacency.js";
import { checkInteger, checkLength } from "../../src/core/checks.js";
import { checkFiniteMatrix, type FloatMatrix, type Matrix } from "../../src/core/matrix.js";
import { checkAtomShape, checkMagnitude, checkSpec } from "../../src/learning/dictionary.js";
import type { PenaltySpec } from "../../src/penalties/catalogue.js";
import { type Ball, checkBall } from "../../src/penalties/projection.js";
import { codingProblemOf, type ExactCodingOptions } from "../../src/solvers/coding/options.js";
import { learnOnline, type OnlineSettings, type OnlineState, startOnline } from "../factorise/online.js";
import { openCoder } from "../learn/coder.js";
import { lengthOf, ROUGH } from "../learn/learner.js";
import { type SentPenalty, specOfSent } from "./penalties.js";

export interface TrainRequest
  extends Pick<OnlineSettings, "batchSize" | "seconds" | "passes" | "keepsUnused"> {
  readonly signals: Matrix;
  readonly atoms: number | Matrix;
  readonly ball: Ball;
  readonly steps?: number;
  readonly coding: ExactCodingOptions;
  /** It takes the place of `coding`, but for its λ. */
  readonly penalty?: SentPenalty;
  readonly resume?: Omit<OnlineState, "atoms">;
}

/** In float32, with `extra` more columns, whose diagonal is `diagonal`. */
function widened({ rows, columns, data }: Matrix, extra: number, diagonal: number): FloatMatrix {
  const out = new Float32Array(rows * (columns + extra));
  for (let i = 0; i < rows; i++) {
    out.set(data.subarray(i * columns, (i + 1) * columns), i * (columns + extra));
    if (i < extra) out[i * (columns + extra) + columns + i] = diagonal;
  }
  return { rows, columns: columns + extra, data: out };
}

/** A ridge on the codes is a further sample of 0 for each atom. */
function structuredCoder(
  backend: Backend,
  spec: PenaltySpec,
  lambda: number,
  ridge: number,
): OnlineSettings["code"] {
  return async (signals, atoms) => {
    const extra = ridge > 0 ? atoms.rows : 0;
    const batch = { size: signals.columns + extra, data: widened(signals, extra, 0).data };
    const options = { ...ROUGH.structured, spec, lambda, length: lengthOf(batch) };
    const coder = await openCoder(backend, widened(atoms, extra, Math.sqrt(lambda * ridge)), options);
    const dense = (await coder.code(batch, { codes: true })).codes as Float32Array;
    const places = identity(dense.length).filter((at) => dense[at] !== 0);
    return {
      rows: signals.rows,
      columns: atoms.rows,
      rowOf: places.map((at) => Math.floor(at / atoms.rows)),
      columnOf: places.map((at) => at % atoms.rows),
      values: new Float64Array(places.length).map((_, k) => dense[places[k]]),
    };
  };
}

export async function train(
  request: TrainRequest,
  backend: Backend,
  onWarning: (message: string) => void,
): Promise<OnlineState> {
  const { signals, atoms, coding, penalty, resume, steps = Infinity } = request;
  const count = checkInteger("The number of atoms", typeof atoms === "number" ? atoms : atoms.rows, 1);
  checkAtomShape(count, penalty ? signals.columns : 1);
  checkInteger("The size of a batch", request.batchSize, 1);
  checkFiniteMatrix("the signals", signals);
  const problem = codingProblemOf(
    signals,
    typeof atoms === "number" ? [new Float64Array(signals.columns)] : atoms,
    coding,
  );
  const ball = checkBall(request.ball);
  const state = { ...startOnline(signals, atoms, ball, 0), ...resume };
  checkLength("The model's products of codes", state.products, count * count);
  checkLength("The model's products of codes and signals", state.pulls, count * signals.columns);
  if (penalty) checkMagnitude("the signals", signals.data);
  const code: OnlineSettings["code"] = penalty
    ? structuredCoder(
        backend,
        checkSpec(specOfSent(penalty, count, onWarning), count),
        coding.lambda as number,
        penalty.ridge ?? 0,
      )
    : async (batch, own) =>
        (await exactCodesOn(backend.pool, { ...problem, signals: batch, atoms: own })).codes;
  return learnOnline(signals, state, { ...request, code, ball, steps, seed: 0 });
}

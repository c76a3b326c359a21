/**
 * The early iterations of FISTA, with the gradient on the device in float32 and the prox on the CPU. It stops
 * where float32 no longer helps, and a float64 solver then finishes and certifies.
 */
import { Fista } from "../core/fista.js";
import { addScaled, blockOf, dot, squaredDistance } from "../core/numbers.js";
import { readColumn } from "../designs/design.js";
import type { Problem } from "../solvers/problem.js";
import type { Load } from "./calibration.js";
import type { Engine, GradientModel } from "./engine.js";

/** The relative step at which to hand over. */
const HAND_OVER = 1e-5;
const USUAL_ITERATIONS = 50;
const MOST_ROWS = 2 ** 22;

/** Brings a start nearer to the solution. Returns the number of iterations. */
export type DeviceFista = (
  lambda: number,
  x: Float64Array,
  maxIterations: number,
  signal?: AbortSignal,
) => Promise<number>;

/** The design is centred, with the intercept as a last column, and scaled so that float32 can hold it. */
function gradientModelOf({ model, loss }: Problem, unit: number): GradientModel | undefined {
  const { design, responses, means, hasIntercept } = model;
  const { rows } = design;
  const width = design.columns + Number(hasIntercept);
  if (!loss.kernel || !design.column || Math.max(rows, width) * responses > MOST_ROWS) return undefined;
  const block = (first: number, count: number): Float32Array => {
    const [data, column] = [new Float32Array(count * rows), new Float64Array(rows)];
    for (let j = first; j < first + count; j++) {
      if (j === design.columns) column.fill(model.interceptScale);
      else readColumn(design, j, column);
      for (let i = 0; i < rows; i++) data[(j - first) * rows + i] = (column[i] - (means[j] ?? 0)) / unit;
    }
    return data;
  };
  const { kind, targets, weights } = loss.kernel;
  return {
    rows,
    columns: width,
    responses,
    kind,
    block,
    targets: new Float32Array(targets),
    weights: new Float32Array(weights),
  };
}

/** About the work of that many solves on a dense design. Its two products are bound by memory, on either device. */
export function fistaLoad({ model }: Problem, solves: number): Load {
  const { rows, columns } = model.design;
  const [entries, trips] = [rows * columns, USUAL_ITERATIONS * solves];
  const flops = 20 * entries * model.responses * trips;
  return { flops, bytes: 16 * entries + 8 * model.size * trips, trips, threads: 1 };
}

/** Undefined for a problem that the shaders do not take. */
export function fistaOnDevice(engine: Engine, problem: Problem): DeviceFista | undefined {
  const { model, loss } = problem;
  const unit = Math.sqrt(model.columnPower);
  const onDevice = gradientModelOf(problem, unit);
  if (!onDevice) return undefined;
  const { columns } = model.design;
  const gradientAt = async (x: Float64Array, out: Float64Array): Promise<boolean> => {
    const [w, packed] = [model.coefficientsOf(x), new Float32Array(onDevice.columns * model.responses)];
    for (let k = 0; k < model.responses; k++) {
      packed.set(
        blockOf(w, k, columns).map((value) => value * unit),
        k * onDevice.columns,
      );
      if (model.hasIntercept) packed[k * onDevice.columns + columns] = unit * x[model.penalised + k];
    }
    const result = await engine.gradient(packed, onDevice);
    if (!result?.every(Number.isFinite)) return false;
    const slopes = new Float64Array(w.length).map(
      (_, at) => unit * result[Math.floor(at / columns) * onDevice.columns + (at % columns)],
    );
    out.set(model.copies?.spread(slopes) ?? slopes);
    for (let k = 0; k < out.length - model.penalised; k++)
      out[model.penalised + k] = unit * result[k * onDevice.columns + columns];
    return true;
  };
  return async (lambda, x, maxIterations, signal) => {
    const step = 1 / (loss.curvature * model.squaredNorm);
    const [fista, gradient] = [new Fista(x), x.slice()];
    let iterations = 0;
    for (
      let moved = Infinity;
      iterations < maxIterations && moved > HAND_OVER ** 2 * dot(x, x);
      iterations++
    ) {
      const { ahead, next } = fista;
      signal?.throwIfAborted();
      if (!(await gradientAt(ahead, gradient))) break;
      problem.shrink(addScaled(ahead, -step, gradient, next), step * lambda);
      moved = squaredDistance(next, ahead);
      fista.advance();
      x.set(next);
    }
    return iterations;
  };
}

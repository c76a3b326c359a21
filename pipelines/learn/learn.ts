/** Dictionary learning: Mairal et al. 2010 online, or the alternating scheme of Jenatton et al. 2011, section 4.2. */

import { type Backend, withBackendFor } from "../../src/backend/backend.js";
import type { Signals } from "../../src/backend/engine.js";
import { InputError } from "../../src/core/errors.js";
import { heldRows, type MatrixLike, transpose } from "../../src/core/matrix.js";
import { checkOptions } from "../../src/core/options.js";
import type { Checkpoint } from "../../src/learning/checkpoint.js";
import { type Dictionary, PENALTY_CHOICES, toFloatMatrix } from "../../src/learning/dictionary.js";
import { whiteningFor } from "../../src/learning/preprocessing.js";
import { codingLoad } from "./coder.js";
import { encode } from "./encode.js";
import { type CodeBatch, Learner, type State } from "./learner.js";
import { preprocess } from "./preprocess.js";
import { PRUNING_SIGNALS, PRUNING_TIMES, prune } from "./prune.js";
import { checkSameRun, describeRun } from "./run.js";
import { type LearnSettings, type Plan, patchShapeFor, planFor } from "./settings.js";
import { type ImageSource, imageSource, rowSource, type SignalSource } from "./sources.js";
import { inRuns, stepByStep } from "./stepper.js";
import { DRAWS, SignalStream } from "./stream.js";
import { intervalTimer } from "./timer.js";

/** The options of {@link learn}. */
export interface LearnOptions extends LearnSettings {
  /** The device to run on, from `openBackend`. Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /**
   * Called with the latest objective on held-out signals and the dictionary so far. That is after each step, or on a GPU
   * after each run of steps, which takes about a quarter of a second.
   */
  onProgress?: (fraction: number, latest: { objective: number; dictionary: Dictionary }) => void;
  /** Called with a checkpoint at intervals, and when the run is aborted. The run waits for it to finish. */
  onCheckpoint?: (checkpoint: Checkpoint) => unknown;
  /** The seconds between checkpoints. The default is 10. */
  checkpointEvery?: number;
  /**
   * A checkpoint to continue from, made with the same data and settings. The result is that of an uninterrupted
   * run.
   */
  resume?: Checkpoint;
  /** Aborting it stops the run where `onProgress` is next called. The promise rejects with the signal's reason. */
  signal?: AbortSignal;
  /** @internal Takes the place of coding on the backend. */
  codeBatch?: CodeBatch;
}

/** The result of {@link learn}, which is a dictionary with its scores on held-out signals. */
export interface Learned extends Dictionary {
  readonly lambda: number;
  /** The mean of ½‖x − Dα‖² + λ·Ω(α), and of the number of non-zeros, on held-out signals. */
  readonly objective: number;
  readonly nonZeros: number;
  /** The total number of signals that were coded during the run. */
  readonly patches: number;
}

const HELD_OUT = 1024;
const WHITENING_SIGNALS = 20_000;
/** The objective on held-out signals takes at most this share of the time. */
const MONITORING = 0.05;

async function shapeFor(
  { engine }: Backend,
  plan: Plan,
  { patch, size }: SignalSource,
  stream: SignalStream,
): Promise<Omit<Dictionary, "atoms">> {
  const { center, whiten, normalize } = plan;
  if (!whiten) return { patch, preprocessing: { center, normalize } };
  const raw = await stream.sample(WHITENING_SIGNALS, DRAWS.sample);
  const { data } = await preprocess(engine, raw, { patch, preprocessing: { center, normalize: false } });
  const signals = { rows: data.length / size, columns: size, data };
  const sums = await engine.multiply({ size: signals.rows, data: transpose(signals).data }, signals);
  const whitening = await whiteningFor({
    rows: size,
    columns: size,
    data: sums.map((sum) => sum / signals.rows),
  });
  return { patch, preprocessing: { center, whitening, normalize } };
}

async function learnOn(
  backend: Backend,
  source: SignalSource,
  plan: Plan,
  options: LearnOptions,
): Promise<Learned> {
  const { signal, resume, onProgress, onCheckpoint, checkpointEvery = 10 } = options;
  const { online, steps, batchSize, seed } = plan;
  const stream = new SignalStream(source, { seed, batchSize, batches: online ? steps : 1 }, signal);
  const learner = new Learner(backend, plan, options.codeBatch);
  const raw = await stream.sample(HELD_OUT, DRAWS.heldOut);
  const run = describeRun(plan, source, raw);
  if (resume) checkSameRun(resume, run);
  const shape = resume?.dictionary ?? (await shapeFor(backend, plan, source, stream));
  const ready = async (signals: Signals | Promise<Signals>): Promise<Signals> =>
    preprocess(backend.engine, await signals, shape);
  const { size, data } = await ready(raw);
  const score = ({ dictionary }: State): ReturnType<typeof encode> =>
    encode({ rows: data.length / size, columns: size, data }, dictionary, { backend });
  let state =
    (resume as State | undefined) ??
    (await learner.start(shape, await ready(stream.sample(Math.max(plan.atoms, 128), DRAWS.start))));

  const [monitor, save] = [
    intervalTimer((cost) => cost / MONITORING, true),
    intervalTimer(() => 1000 * checkpointEvery, false),
  ];
  const pruningSteps = (plan.prune === undefined ? [] : PRUNING_TIMES).map((share) =>
    Math.ceil(share * steps),
  );
  let objective = Number.NaN;
  const singly = stepByStep(learner, plan, (index) => ready(stream.batch(index)));
  const isOnDevice = online && backend.device.kind === "gpu" && !options.codeBatch;
  const advance = isOnDevice ? inRuns(learner, plan, stream, singly) : singly;
  try {
    while (state.step < steps) {
      signal?.throwIfAborted();
      const advanced = await advance(state, pruningSteps.find((step) => step > state.step) ?? steps);
      state =
        plan.prune !== undefined && pruningSteps.includes(advanced.step)
          ? await prune(
              backend,
              advanced,
              await ready(
                stream.sample(
                  Math.min(PRUNING_SIGNALS, source.count ?? Infinity),
                  DRAWS.prune,
                  advanced.step,
                ),
              ),
              plan.prune,
              signal,
            )
          : advanced;
      if (onProgress) await monitor(async () => ({ objective } = await score(state)));
      onProgress?.(state.step / steps, { objective, dictionary: state.dictionary });
      if (onCheckpoint) await save(() => onCheckpoint({ ...state, run }));
    }
  } catch (error) {
    if (state.step > 0) await onCheckpoint?.({ ...state, run });
    throw error;
  } finally {
    stream.close();
  }
  const last = await score(state);
  return {
    ...state.dictionary,
    objective: last.objective,
    nonZeros: last.nonZeros,
    patches: steps * batchSize,
  };
}

export async function learnFrom(source: SignalSource, options: LearnOptions): Promise<Learned> {
  const plan = planFor(options, source);
  const { spec, atoms: rows, steps, batchSize } = plan;
  const size = { signals: steps * batchSize, iterations: 10, trips: 2 + steps / 64 };
  const load = options.codeBatch
    ? undefined
    : codingLoad(spec, { rows, columns: source.size }, size, plan.online);
  return withBackendFor(options.backend, load, (backend) => learnOn(backend, source, plan, options));
}

/** Learns a dictionary from the patches of images, or from the rows of a matrix. */
export async function learn(
  data: readonly ImageSource[] | MatrixLike,
  options: LearnOptions = {},
): Promise<Learned> {
  checkOptions("learn", options, [
    ...PENALTY_CHOICES,
    "atoms",
    "tree",
    "grid",
    "neighborhood",
    "residual",
    "prune",
    "patch",
    "color",
    "center",
    "whiten",
    "normalize",
    "patches",
    "batchSize",
    "epochs",
    "seed",
    "mu",
    "nonNegativeAtoms",
    "backend",
    "signal",
    "onProgress",
    "onCheckpoint",
    "checkpointEvery",
    "resume",
    "codeBatch",
  ]);
  if ("width" in Object(data))
    throw new InputError("learn takes a list of images. Put this one in brackets.");
  const first: unknown = Array.isArray(data) ? data[0] : undefined;
  if (typeof first === "function" || "width" in Object(first))
    return learnFrom(imageSource(data as ImageSource[], patchShapeFor(options)), options);
  if (options.patch !== undefined || options.color)
    throw new InputError("The options patch and color go with images, not with a matrix.");
  return learnFrom(rowSource([heldRows(toFloatMatrix("the signals", data as MatrixLike))]), options);
}

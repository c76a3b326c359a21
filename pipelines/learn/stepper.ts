/** Feeds batches to a learner: in runs of steps if its device can take them alone, and otherwise one by one. */
import type { Signals } from "../../src/backend/engine.js";
import type { Learner, State } from "./learner.js";
import type { Plan } from "./settings.js";
import type { SignalStream } from "./stream.js";

/** Takes one step or more, but none past the step `end`. */
export type Stepper = (state: State, end: number) => Promise<State>;

/** A run should take about this long, so that progress is seen and an abort is heard. */
const RUN_SECONDS = 0.25;
const MOST_GROWTH = 8;
/** The signals of a run are all on the device at once. */
const MOST_NUMBERS = 2 ** 22;
const MOST_STEPS = 256;

/** The next batch is made ready while a step runs. With epochs there is only one. */
export function stepByStep(
  learner: Learner,
  { online, steps }: Plan,
  batchAt: (index: number) => Promise<Signals>,
): Stepper {
  let next: Promise<Signals> | undefined;
  return async (state) => {
    next ??= batchAt(online ? state.step : 0);
    const advancing = learner.advance(state, await next);
    if (online && state.step + 1 < steps) next = batchAt(state.step + 1);
    next.catch(() => {});
    return advancing;
  };
}

/** The result does not depend on the lengths of the runs. Once the device declines one, `otherwise` takes over. */
export function inRuns(
  learner: Learner,
  { batchSize }: Plan,
  stream: SignalStream,
  otherwise: Stepper,
): Stepper {
  let [length, isAble, hasRun] = [1, true, false];
  return async (state, end) => {
    if (!isAble) return otherwise(state, end);
    const most = Math.min(
      length,
      end - state.step,
      MOST_NUMBERS / batchSize / state.dictionary.atoms.columns,
    );
    const draw = await stream.draw(state.step, Math.ceil(most), hasRun);
    const start = performance.now();
    const next = await learner.advanceOnDevice(state, draw);
    [isAble, hasRun] = [next !== undefined, true];
    if (!next) return otherwise(state, end);
    const fitting = (1000 * RUN_SECONDS * (next.step - state.step)) / (performance.now() - start);
    length = Math.min(fitting, MOST_GROWTH * Math.ceil(length), MOST_STEPS);
    return next;
  };
}

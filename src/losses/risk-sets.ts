/** Survival times, sorted into the nested sets of samples that are still at risk at each time of an event. */
import { identity } from "../core/adjacency.js";
import { InputError } from "../core/errors.js";
import { checkFiniteMatrix, type MatrixLike, toMatrix } from "../core/matrix.js";

export interface Survival {
  readonly times: Float64Array;
  /** 1 where the event was seen, and 0 where the sample was censored. */
  readonly events: Float64Array;
}

export function toSurvival(y: MatrixLike): Survival {
  const isTable = "data" in Object(y) || typeof Object(y)[0] === "object";
  const matrix = isTable ? toMatrix("y", y) : undefined;
  if (matrix?.columns !== 2)
    throw new InputError(
      `The cox loss needs two columns, the time and the status, but y has ${matrix?.columns ?? 1}.`,
    );
  checkFiniteMatrix("y", matrix);
  const [times, events] = [0, 1].map((column) => matrix.data.filter((_, at) => at % 2 === column));
  const odd = events.findIndex((status) => status !== 0 && status !== 1);
  if (odd >= 0)
    throw new InputError(
      `The status of sample ${odd} is ${events[odd]}. The second column must be 1 for an event and 0 for a censored time.`,
    );
  const negative = times.findIndex((time) => time < 0);
  if (negative >= 0)
    throw new InputError(`The time of sample ${negative} is ${times[negative]}, but it must be 0 or more.`);
  return { times, events };
}

/**
 * Stage t holds the samples whose last risk set is that of the t-th time of an event, so that set is the union of the
 * stages from t on. A sample of no weight, or one censored before the first event, is in no stage.
 */
export interface RiskSets {
  /** The samples of stage t are `samples[starts[t]]` up to `samples[starts[t + 1]]`. */
  readonly samples: Int32Array;
  readonly starts: Int32Array;
  /** The weight of the events at each time. */
  readonly deaths: Float64Array;
}

export function riskSetsOf({ times, events }: Survival, weights: Float64Array): RiskSets {
  const order = identity(times.length)
    .filter((i) => weights[i] > 0)
    .sort((a, b) => times[a] - times[b] || events[b] - events[a] || a - b);
  const first = order.findIndex((i) => events[i] === 1);
  if (first < 0) throw new InputError("Every time is censored, so a Cox model has nothing to fit.");
  const samples = order.slice(first);
  const [starts, deaths]: number[][] = [[], []];
  for (const [at, i] of samples.entries()) {
    if (events[i] === 0) continue;
    if (at === 0 || times[i] !== times[samples[at - 1]]) deaths[starts.push(at) - 1] = 0;
    deaths[deaths.length - 1] += weights[i];
  }
  return { samples, starts: Int32Array.from([...starts, samples.length]), deaths: Float64Array.from(deaths) };
}

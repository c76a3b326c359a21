/** The URL of the queue. It may come from the environment, because other users can read a command line. */
import { InputError } from "../../src/core/errors.js";

export const QUEUE_VARIABLE = "SPARSEFLOW_QUEUE";

/** The value of `--queue`, which is `true` where the flag is given with no URL. */
export type QueueFlag = string | true;

export function queueUrlOf(flag: QueueFlag): string {
  if (flag !== true) return flag;
  const url = process.env[QUEUE_VARIABLE];
  if (url) return url;
  throw new InputError(`The queue has no URL. Give one after --queue, or set ${QUEUE_VARIABLE}.`);
}

/** The variable alone never sends a job to a queue: the command must ask for that with `--queue`. */
export function optionalQueueUrlOf(flag: QueueFlag | undefined): string | undefined {
  return flag === undefined ? undefined : queueUrlOf(flag);
}

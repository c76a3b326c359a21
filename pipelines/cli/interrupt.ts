/** Turns the first Ctrl-C into a clean stop. A second one ends the process at once. */
import { SparseflowError } from "../../src/core/errors.js";

const SIGNALS = { SIGINT: 130, SIGTERM: 143 } as const;

export class Interrupted extends SparseflowError {
  readonly status: number;

  constructor(message: string, status: number) {
    super(message);
    this.status = status;
  }
}

/** `describe` says what was left when `body` has stopped. */
export async function withInterrupt<T>(
  body: (signal: AbortSignal) => Promise<T>,
  describe: () => string,
): Promise<T> {
  const controller = new AbortController();
  const stop = (name: keyof typeof SIGNALS): void => {
    if (controller.signal.aborted) process.exit(SIGNALS[name]);
    controller.abort(new Interrupted("Stopped.", SIGNALS[name]));
  };
  for (const name of Object.keys(SIGNALS)) process.on(name, stop);
  try {
    return await body(controller.signal);
  } catch (error) {
    throw error instanceof Interrupted ? new Interrupted(describe(), error.status) : error;
  } finally {
    for (const name of Object.keys(SIGNALS)) process.off(name, stop);
  }
}

/** Lets a long loop that never waits for anything hear of an abort. */

/** The milliseconds of work between two pauses. */
const STRETCH = 100;

export function pauser(signal: AbortSignal | undefined): () => Promise<void> {
  let due = performance.now() + STRETCH;
  return async () => {
    if (signal && performance.now() > due) {
      await new Promise((resume) => setTimeout(resume));
      due = performance.now() + STRETCH;
    }
    signal?.throwIfAborted();
  };
}

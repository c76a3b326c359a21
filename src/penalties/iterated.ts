/** What the penalties share whose value or prox is iterated: a cap on the steps, and the warning at that cap. */

export const MOST_STEPS = 100_000;

/** The options of the penalties whose prox is iterated. */
export interface IteratedOptions {
  /** Called once with a warning if a prox or a value does not converge. The default is `console.warn`. */
  onWarning?: (message: string) => void;
}

/** Takes the last move of an iteration that ran out of steps, as a share of the largest entry. */
export type OnCap = (move: number) => void;

/** A solver may take thousands of proxes, so only the first is reported. */
export function warnAtCap(subject: string, { onWarning = console.warn }: IteratedOptions): OnCap {
  let hasWarned = false;
  return (move) => {
    if (hasWarned) return;
    hasWarned = true;
    onWarning(
      `${subject} stopped at its cap of ${MOST_STEPS} steps, still moving by ${move.toPrecision(2)} of the largest entry in a step. It is not exact to rounding.`,
    );
  };
}

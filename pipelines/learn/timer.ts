/** Spaces out the chores of a long run. */

/** Says when a chore is due: after a pause of its own, counted from its end. */
export function intervalTimer(
  pauseAfter: (cost: number) => number,
  isDueAtOnce: boolean,
): (chore: () => unknown) => Promise<void> {
  let due = isDueAtOnce ? 0 : performance.now() + pauseAfter(0);
  return async (chore) => {
    const start = performance.now();
    if (start < due) return;
    await chore();
    due = performance.now() + pauseAfter(performance.now() - start);
  };
}

/**
 * Runs task(0), …, task(count − 1), at most `limit` at a time. After a failure no more are started, and
 * the error is thrown once the running ones have ended.
 */
export async function runLimited(
  count: number,
  limit: number,
  task: (index: number) => Promise<void>,
): Promise<void> {
  let next = 0;
  const errors: unknown[] = [];
  const drain = async (): Promise<void> => {
    while (next < count && errors.length === 0) await task(next++).catch((error) => errors.push(error));
  };
  await Promise.all(Array.from({ length: Math.min(limit, count) }, drain));
  if (errors.length > 0) throw errors[0];
}

import { getEventListeners } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { ThreadPool } from "../src/backend/cpu/thread-pool.js";

async function openPool(threads) {
  const pool = await ThreadPool.open(threads);
  onTestFinished(() => pool.close());
  return pool;
}

const shrink = (pool, value, signal) =>
  pool
    .run("prox", { size: 1, data: Float32Array.of(value) }, { penalty: "l1", lambda: 1 }, signal)
    .then(([result]) => result);

/** A signal of NaN never meets its tolerance, so this task runs until it is stopped. */
function endless(pool, signal) {
  const matrix = { rows: 256, columns: 256, data: new Float32Array(256 * 256).fill(1) };
  const model = {
    ...{ atoms: matrix, forward: matrix, backward: matrix, gram: true, stiffness: 1, method: "admm" },
    ...{ shrinkage: { penalty: "l1", lambda: 1 }, tolerance: 0, maxIterations: 2 ** 30, wants: {} },
  };
  return pool.run("code", { size: 256, data: new Float32Array(256).fill(NaN) }, model, signal);
}

test("an abort ends a running task, and the tasks before and after it are unharmed", async () => {
  const [pool, controller, reason] = [await openPool(1), new AbortController(), new Error("Enough.")];
  const before = shrink(pool, 3);
  const stopped = endless(pool, controller.signal).catch((error) => error);
  const after = [4, 5, 6].map((value) => shrink(pool, value));
  expect(await before).toBe(2);
  controller.abort(reason);
  expect(await stopped).toBe(reason);
  expect(await Promise.all(after)).toEqual([3, 4, 5]);
  expect(await shrink(pool, 7)).toBe(6);
});

test("other threads take the work while a task that can be aborted runs", async () => {
  const [pool, controller] = [await openPool(2), new AbortController()];
  const stopped = endless(pool, controller.signal).catch((error) => error);
  expect(await Promise.all([2, 3, 4, 5, 6].map((value) => shrink(pool, value)))).toEqual([1, 2, 3, 4, 5]);
  controller.abort();
  expect(await stopped).toBe(controller.signal.reason);
});

test("an abort drops a waiting task without ending the thread that it waits for", async () => {
  const [pool, controller] = [await openPool(1), new AbortController()];
  const first = shrink(pool, 3);
  const dropped = [0, 1].map(() => endless(pool, controller.signal).catch((error) => error));
  const last = shrink(pool, 4);
  controller.abort("No.");
  expect(await Promise.all([first, ...dropped, last])).toEqual([2, "No.", "No.", 3]);
  await expect(shrink(pool, 5, controller.signal)).rejects.toBe("No.");
});

test("a task that ends lets go of its signal, and closing the pool rejects one that does not", async () => {
  const [pool, { signal }] = [await openPool(1), new AbortController()];
  expect(await shrink(pool, 3, signal)).toBe(2);
  const stopped = endless(pool, signal).catch((error) => error);
  await pool.close();
  expect((await stopped).message).toMatch(/closed while it had work/);
  expect(getEventListeners(signal, "abort")).toEqual([]);
});

/**
 * Work on the host that has steps which a GPU could take. It is written once, as a generator that yields those steps as
 * questions, and runs either synchronously or with an engine.
 */
import type { Engine } from "../../src/backend/engine.js";
import type { Lease } from "../../src/backend/lease.js";

type Question<Answer> = (engine: Engine, lease: Lease) => Promise<Answer | undefined>;
export type Inquiry<Result> = Generator<Question<unknown>, Result, unknown>;

/** With no answer, the host must take the step itself. */
export function* ask<Answer>(question: Question<Answer>): Inquiry<Answer | undefined> {
  return (yield question) as Answer | undefined;
}

export function answerOnHost<Result>(inquiry: Inquiry<Result>): Result {
  for (;;) {
    const { done, value } = inquiry.next();
    if (done) return value;
  }
}

/** The images that are asked about must not change until the lease ends. */
export async function answerOn<Result>(
  engine: Engine,
  lease: Lease,
  inquiry: Inquiry<Result>,
): Promise<Result> {
  for (let answer: unknown; ; ) {
    const { done, value } = inquiry.next(answer);
    if (done) return value;
    answer = await value(engine, lease);
  }
}

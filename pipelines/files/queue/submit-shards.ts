/** Has workers code the shards of each round of learning. Signals and results go through files. */
import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { type Coded, joinCoded, partOfBatch } from "../../../src/backend/coding.js";
import { SparseflowError } from "../../../src/core/errors.js";
import { writeDictionary } from "../../../src/io/dictionaries.js";
import { readVectors, writeVectors } from "../../../src/io/npz.js";
import type { CodeBatch } from "../../learn/learner.js";
import { JOB_VERSION } from "./formats.js";
import { type Submission, Submitter } from "./submitter.js";

/** The cut depends on the batch alone, so the sums are the same for any number of workers. */
const [SMALLEST_SHARD, MOST_SHARDS] = [256, 64];
const PAUSE = 50;

/** The files of the round in hand are in a hidden folder beside `stem`, which is removed afterwards. */
export async function withQueueCoding<T>(
  url: string,
  stem: string,
  watch: Parameters<typeof Submitter.open>[2],
  body: (codeBatch: CodeBatch) => Promise<T>,
): Promise<T> {
  const submitter = await Submitter.open("code", url, watch);
  const folder = join(dirname(resolve(stem)), `.${basename(stem)}.sparseflow-shards`);
  const run = randomBytes(6).toString("hex");
  let rounds = 0;
  const codeBatch: CodeBatch = async (
    atoms,
    { spec, lambda, tolerance, maxIterations, length, warm },
    batch,
    wants,
  ) => {
    const round = `${run}-${rounds++}`;
    const fileOf = (name: string): string => join(folder, round, `${name}.npz`);
    const count = batch.data.length / batch.size;
    const perShard = Math.max(SMALLEST_SHARD, Math.ceil(count / MOST_SHARDS));
    const shared = {
      version: JOB_VERSION,
      dictionary: fileOf("atoms"),
      coding: { tolerance, maxIterations, length, warm },
      wants,
    } as const;
    const jobs = Array.from(
      { length: Math.ceil(count / perShard) },
      (_, i): Submission<"code"> => ({
        id: `shard-${round}-${i}`,
        data: { ...shared, shard: fileOf(`${i}`), result: fileOf(`${i}-result`) },
      }),
    );
    const parts: Coded[] = [];
    try {
      await Promise.all([
        writeDictionary(shared.dictionary, { ...spec, atoms, penalty: spec.name, lambda }),
        ...jobs.map(({ data: { shard } }, i) => {
          const { data, start } = partOfBatch(batch, i * perShard, perShard);
          return writeVectors(shard, { data, start });
        }),
      ]);
      await submitter.submit(jobs);
      await submitter.wait(jobs, {
        pause: PAUSE,
        async collect(i) {
          if (existsSync(jobs[i].data.result))
            parts[i] = { ...(await readVectors(jobs[i].data.result)), iterations: 0, unconverged: 0 };
          return i in parts;
        },
        fail(_, cause) {
          throw new SparseflowError(`A worker could not code its shard: ${cause}`);
        },
      });
      return joinCoded(parts);
    } finally {
      await submitter.withdraw(jobs);
      await rm(join(folder, round), { recursive: true, force: true, maxRetries: 3 });
    }
  };
  return body(codeBatch).finally(async () => {
    await submitter.close();
    await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  });
}

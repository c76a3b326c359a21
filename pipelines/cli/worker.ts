/** `sparseflow worker` */
import type { Command } from "commander";
import { checkInteger } from "../../src/core/checks.js";
import { usualMegabytes } from "../files/budget.js";
import { resolveRoots } from "../files/queue/roots.js";
import { withInterrupt } from "./interrupt.js";
import { type CommonFlags, parseCount, withCommonOptions, withMemoryOption } from "./options.js";
import { QUEUE_VARIABLE, type QueueFlag, queueUrlOf } from "./queue-url.js";
import { describeDevice, Reporter } from "./reporter.js";

type Flags = CommonFlags & {
  queue?: QueueFlag;
  root?: string[];
  concurrency: number;
  lockSeconds: number;
  memory?: number;
};

const COMPUTE = "worker-compute";
const EXAMPLES = `
Examples:
  sparseflow worker --queue redis://:password@hub:6379 --root /shared/photos --root /shared/clean

After Ctrl-C, the worker finishes the jobs that it has started. A second Ctrl-C leaves them to other workers.`;

async function run(flags: Flags): Promise<void> {
  const reporter = new Reporter(flags);
  const queue = queueUrlOf(flags.queue ?? true);
  const { device, threads, memory = usualMegabytes(), concurrency, lockSeconds } = flags;
  for (const [name, value] of Object.entries({ memory, concurrency, "lock-seconds": lockSeconds }))
    checkInteger(`--${name}`, value, 1, 1e7);
  const roots = await resolveRoots(flags.root ?? ["."]);
  const [{ ComputeProcess }, { describeQueue }, { runWorker }] = await Promise.all([
    import("../files/queue/compute-process.js"),
    import("../files/queue/connection.js"),
    import("../files/queue/worker.js"),
  ]);
  const compute = new ComputeProcess(
    [process.argv[1], COMPUTE],
    { device, threads, roots, memory },
    reporter.warn,
  );
  let jobs = 0;
  await withInterrupt(
    (signal) =>
      runWorker(queue, compute, {
        ...{ concurrency, lockSeconds, signal, onWarning: reporter.warn },
        onReady: (found) =>
          reporter.note(
            `Working for ${describeQueue(queue)} on the ${describeDevice(found)}, under ${roots.join(" and ")}.`,
          ),
        onDone({ output }) {
          jobs++;
          if (output) reporter.note(`Wrote ${output}`);
        },
      }),
    () => "Stopped.",
  );
  reporter.result({ jobs }, [`Stopped after ${jobs} jobs.`]);
}

export function addWorker(program: Command): void {
  const command = program
    .command("worker")
    .description("run the jobs that denoise and learn put on a queue")
    .option(
      "--queue [url]",
      `the Redis server, as redis://:password@host:port/database, or rediss:// for TLS (default: the value of ${QUEUE_VARIABLE})`,
    )
    .option("--root <folder...>", "read and write only under these folders (default: the current one)")
    .option("--concurrency <n>", "the number of jobs to work on at once", parseCount, 3)
    .option(
      "--lock-seconds <n>",
      "how long a worker may be silent before its jobs go to another",
      parseCount,
      15,
    );
  withMemoryOption(withCommonOptions(command)).addHelpText("after", EXAMPLES).action(run);
  program
    .command(COMPUTE, { hidden: true })
    .action(async () => (await import("../files/queue/compute-process.js")).serveCompute());
}

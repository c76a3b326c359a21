/** Answers one client's requests in turn, on standard input and output, until that client has gone. */
import { Worker } from "node:worker_threads";
import { type Backend, type BackendOptions, openBackend } from "../../src/backend/backend.js";
import { checkChoice } from "../../src/core/checks.js";
import { messageOf } from "../../src/core/errors.js";
import { countCores } from "../../src/core/platform.js";
import { PROTOCOL, receive, send } from "./messages.js";
import { OPERATIONS } from "./operations.js";

interface Request extends Pick<BackendOptions, "device" | "threads"> {
  readonly operation: string;
  readonly input: never;
}

/** A busy server does not read its input, so it would miss the end of a client that was killed. */
const WATCH_PARENT = `
const { workerData: parent } = require("node:worker_threads");
setInterval(() => process.ppid === parent || process.kill(process.pid, "SIGKILL"), 500);`;

export async function serve(version: string): Promise<void> {
  new Worker(WATCH_PARENT, { eval: true, workerData: process.ppid, execArgv: [] }).unref();
  const cores = countCores();
  const backends = new Map<string, Backend>();
  const warnings: string[] = [];
  const onWarning = (message: string): void => void warnings.push(message);
  const answer = async ({
    operation,
    input,
    device = "cpu",
    threads: wanted = Infinity,
  }: Request): Promise<object> => {
    const threads = Math.min(wanted, cores);
    const backend =
      backends.get(`${device} ${threads}`) ?? (await openBackend({ device, threads, onWarning }));
    backends.set(`${device} ${threads}`, backend);
    return OPERATIONS[checkChoice("operation", operation, Object.keys(OPERATIONS))](input, {
      backend,
      onWarning,
    });
  };
  await send({ protocol: PROTOCOL, version });
  for (let request = receive(); request !== undefined; request = receive()) {
    const before = process.cpuUsage();
    const reply = await answer(request as Request).then(
      (result) => ({ result }),
      (error) => ({ error: messageOf(error), kind: error?.name }),
    );
    const { user, system } = process.cpuUsage(before);
    await send({ ...reply, warnings: warnings.splice(0), cpuSeconds: (user + system) / 1e6 });
  }
  await Promise.all(Array.from(backends.values(), (backend) => backend.close()));
}

/** The time that no GPU can save: a job on a device that does nothing, as a share of the same job on the CPU. */
import { InputError } from "../../src/index.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime, timeOfAsync } from "../support/timing.js";
import { openIdleDevice } from "./idle-device.js";
import { workloadsFor } from "./workloads.js";

const TARGETS = {
  "denoise --quality fast": 0.15,
  "denoise --quality fast --sigma 25": 0.15,
  denoise: 0.04,
  "denoise, a camera's noise": 0.04,
  "denoise --quality best": 0.04,
  "learn --tree 10,2,2,2": 0.04,
  "encode --penalty tree-l2": 0.04,
};

export async function* hostTime({ backend }: Context): AsyncIterable<Row> {
  const [idle, workloads] = [await openIdleDevice(backend), await workloadsFor(3000)];
  for (const [workload, most] of Object.entries(TARGETS)) {
    const run = workloads[workload];
    const traffic = await idle.meter
      ?.measure(() => run(idle))
      .catch((error) => (error instanceof InputError ? undefined : Promise.reject(error)));
    if (!traffic) {
      yield { workload, measured: "not timed, since the job refused the garbage that the device gave it" };
      continue;
    }
    const [host, cpu] = [
      await timeOfAsync(() => run(idle), 3, 0),
      await timeOfAsync(() => run(backend), 1, 0),
    ];
    yield {
      workload,
      measured: `${((100 * host) / cpu).toFixed(1)}%: ${formatTime(host)} of ${formatTime(cpu)}, with ${traffic.readBacks} read-backs`,
      target: `${100 * most}%`,
      met: host <= most * cpu,
    };
  }
  await idle.close();
}

/** The time that no GPU can save: a job on a device that does nothing, as a share of the same job on the CPU. */
import type { Context, Row } from "../support/suite.js";
import { formatTime, timeOfAsync } from "../support/timing.js";
import { NOISE_OPERATIONS, openIdleDevice } from "./idle-device.js";
import { workloadsFor } from "./workloads.js";

const TARGETS = {
  "denoise --quality fast": 0.15,
  "denoise --quality fast --sigma 25": 0.15,
  denoise: 0.04,
  "denoise, a camera's noise": 0.04,
  "denoise, a camera's noise in 1 megapixel": 0.04,
  "denoise, photon noise": 0.04,
  "denoise --quality best": 0.04,
  "learn --tree 10,2,2,2": 0.04,
  "encode --penalty tree-l2": 0.04,
};

export async function* hostTime({ backend }: Context): AsyncIterable<Row> {
  const [idle, workloads] = [await openIdleDevice(backend), await workloadsFor(3000)];
  for (const [workload, most] of Object.entries(TARGETS)) {
    const run = workloads[workload];
    await idle.rehearse(run, [...NOISE_OPERATIONS, "code"]);
    const traffic = await idle.backend.meter?.measure(() => run(idle.backend));
    const [host, cpu] = [
      await timeOfAsync(() => run(idle.backend), 15, 0),
      await timeOfAsync(() => run(backend), 3, 0),
    ];
    yield {
      workload,
      measured: `${((100 * host) / cpu).toFixed(1)}%: ${formatTime(host)} of ${formatTime(cpu)}, with ${traffic?.readBacks} read-backs`,
      target: `${100 * most}%`,
      met: host <= most * cpu,
    };
  }
  await idle.close();
}

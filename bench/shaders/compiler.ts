/** Every kernel that the usual jobs launch, as a real driver compiles it. */
import type { Launch } from "../../src/backend/backend.js";
import { sourceOf } from "../../src/backend/gpu/kernels.js";
import { FEWEST_GROUPS } from "../../src/backend/gpu/prox-jobs.js";
import { type Backend, InputError } from "../../src/index.js";
import type { Context, Row } from "../support/suite.js";
import { NOISE_OPERATIONS, openIdleDevice } from "./idle-device.js";
import { compileForAmd, FAMILIES } from "./radv.js";
import { workloadsFor } from "./workloads.js";

const MOST_REGISTERS = 128;
/** A dispatch is hot if it has this share of its job's work, counting a byte as ten operations. */
const HOT_SHARE = 0.03;
const SHOWN = [
  "SIZE",
  "STRIDE",
  "MEMBERS",
  "RADIUS",
  "SIGNALS",
  "PENALTY",
  "STEP",
  "OPERATION",
  "LEFT_ALONG_DEPTH",
];

function labelOf({ kernel: { name, constants } }: Launch): string {
  const sizes = SHOWN.filter((key) => key in constants).map(
    (key) => `${key.toLowerCase()} ${constants[key]}`,
  );
  return [name, ...sizes].join(", ");
}

/** The fewest workgroups among the launches of the job's hot kernels, leaving out each one's small launches. */
function narrowest(launches: readonly Launch[]): Launch {
  const workOf = (some: readonly Launch[]): number =>
    some.reduce((sum, { flops, bytes }) => sum + flops + 10 * bytes, 0);
  const alike = new Map<string, Launch[]>();
  for (const launch of launches) {
    const key = `${labelOf(launch)} ${launch.groups}`;
    if (!alike.get(key)?.push(launch)) alike.set(key, [launch]);
  }
  const [total, kinds] = [workOf(launches), [...alike.values()]];
  const least = Math.min(HOT_SHARE * total, Math.max(...kinds.map(workOf)));
  return kinds
    .filter((some) => workOf(some) >= least)
    .map(([first]) => first)
    .sort((a, b) => a.groups - b.groups)[0];
}

export async function* shaderCompiler({
  scratch,
  backend,
}: Pick<Context, "scratch" | "backend">): AsyncIterable<Row> {
  const idle = await openIdleDevice(backend);
  const labels = new Map<string, string>();
  for (const [workload, run] of Object.entries(await workloadsFor(900))) {
    // A job may end early on the device's zeros, but only after it has launched its kernels.
    const attempt = (on: Backend): Promise<unknown> =>
      run(on).catch((error) => error instanceof InputError || Promise.reject(error));
    await idle.rehearse(attempt, NOISE_OPERATIONS);
    const { launches = [] } = (await idle.backend.meter?.measure(() => attempt(idle.backend))) ?? {};
    const kernels = new Map(launches.map((launch) => [JSON.stringify(launch.kernel), launch]));
    for (const launch of kernels.values()) labels.set(sourceOf(launch.kernel, true), labelOf(launch));
    const launch = narrowest(launches);
    yield {
      workload,
      measured: `at least ${launch.groups} workgroups in a hot dispatch, for ${labelOf(launch)}`,
      target: `${FEWEST_GROUPS} workgroups`,
      met: launch.groups >= FEWEST_GROUPS,
    };
  }
  await idle.close();
  const entries = [...labels].sort(([, a], [, b]) => a.localeCompare(b, "en", { numeric: true }));
  const statisticsOn = compileForAmd(
    scratch,
    entries.map(([source]) => source),
  );
  const [older, usual, newer] = (Object.keys(FAMILIES) as (keyof typeof FAMILIES)[]).map(statisticsOn);
  for (const [i, { registers, scratch: spilled, workgroupBytes, instructions, waves }] of usual.entries()) {
    const others = `${older[i].registers} registers on ${FAMILIES.polaris10}, ${newer[i].registers} on ${FAMILIES.gfx1100}`;
    yield {
      workload: entries[i][1],
      measured: `${registers} registers, ${spilled} bytes spilled, ${workgroupBytes} bytes shared, ${instructions} instructions, ${waves} waves; ${others}`,
      target: `${MOST_REGISTERS} registers on ${FAMILIES.navi21}, and no spill`,
      met: registers <= MOST_REGISTERS && [older, usual, newer].every((family) => family[i].scratch === 0),
    };
  }
}

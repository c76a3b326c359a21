/** Every kernel that the usual jobs launch, as a real driver compiles it. */
import type { Launch } from "../../src/backend/backend.js";
import { FEWEST_GROUPS } from "../../src/backend/gpu/prox-jobs.js";
import type { Context, Row } from "../support/suite.js";
import { labelOf, sourcesOf, usualLaunches } from "./launches.js";
import { compileForAmd, FAMILIES } from "./radv.js";

const MOST_REGISTERS = 128;
/** A dispatch is hot if it has this share of its job's work, counting a byte as ten operations. */
const HOT_SHARE = 0.03;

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
  const jobs = await usualLaunches(backend);
  for (const [workload, launches] of jobs) {
    const launch = narrowest(launches);
    yield {
      workload,
      measured: `at least ${launch.groups} workgroups in a hot dispatch, for ${labelOf(launch)}`,
      target: `${FEWEST_GROUPS} workgroups`,
      met: launch.groups >= FEWEST_GROUPS,
    };
  }
  const entries = sourcesOf([...jobs.values()].flat(), ["subgroups"]);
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

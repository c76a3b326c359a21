/** The dispatches that the usual jobs make, and the sources of their kernels. */
import type { Launch } from "../../src/backend/backend.js";
import { sourceOf } from "../../src/backend/gpu/kernels.js";
import { type Backend, InputError } from "../../src/index.js";
import { NOISE_OPERATIONS, openIdleDevice } from "./idle-device.js";
import { workloadsFor } from "./workloads.js";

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

export function labelOf({ kernel: { name, constants } }: Launch): string {
  const sizes = SHOWN.filter((key) => key in constants).map(
    (key) => `${key.toLowerCase()} ${constants[key]}`,
  );
  return [name, ...sizes].join(", ");
}

export async function usualLaunches(cpu: Backend): Promise<Map<string, readonly Launch[]>> {
  const [idle, found] = [await openIdleDevice(cpu), new Map<string, readonly Launch[]>()];
  for (const [workload, run] of Object.entries(await workloadsFor(900))) {
    // A job may end early on the device's zeros, but only after it has launched its kernels.
    const attempt = (on: Backend): Promise<unknown> =>
      run(on).catch((error) => error instanceof InputError || Promise.reject(error));
    await idle.rehearse(attempt, NOISE_OPERATIONS);
    found.set(workload, (await idle.backend.meter?.measure(() => attempt(idle.backend)))?.launches ?? []);
  }
  await idle.close();
  return found;
}

/** Each kernel's source on a device with these features, and its form in f16 if it has one. */
export function sourcesOf(
  launches: readonly Launch[],
  features: readonly string[],
): [source: string, label: string][] {
  const labels = new Map<string, string>();
  for (const launch of new Map(launches.map((each) => [JSON.stringify(each.kernel), each])).values()) {
    // A kernel with one source keeps the second label.
    labels.set(sourceOf(launch.kernel, new Set([...features, "shader-f16"])), `${labelOf(launch)}, f16`);
    labels.set(sourceOf(launch.kernel, new Set(features)), labelOf(launch));
  }
  return [...labels].sort(([, a], [, b]) => a.localeCompare(b, "en", { numeric: true }));
}

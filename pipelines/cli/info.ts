/** `sparseflow info` */
import type { Command } from "commander";
import { type AdapterSearch, type DeviceInfo, findAdapters, openBackend } from "../../src/backend/backend.js";
import { type CommonFlags, withCommonOptions } from "./options.js";
import { describeDevice, Reporter } from "./reporter.js";

function explain(chosen: DeviceInfo, { adapters, problem }: AdapterSearch): string {
  if (chosen.kind === "gpu") return "it is the fastest hardware adapter";
  if (adapters.some(({ software }) => !software)) return "the hardware adapter cannot be used";
  if (adapters.length > 0) return "the only adapters are software, which is slower than the CPU kernels";
  return problem ?? "WebGPU found no adapter";
}

async function run(flags: CommonFlags, command: Command): Promise<void> {
  const reporter = new Reporter(flags);
  const search = await findAdapters();
  const backend = await openBackend({ threads: flags.threads, onWarning: reporter.warn });
  const { standbyGpu: name, device } = backend;
  const chosen: DeviceInfo = name === undefined ? device : { ...device, kind: "gpu", name };
  await backend.close();
  const version = command.parent?.version();
  const adapters = search.adapters.map(({ name, software }) => ({ name, software }));
  const reason = explain(chosen, search);
  reporter.result({ version, node: process.versions.node, adapters, auto: { ...chosen, reason } }, [
    `sparseflow ${version} on Node ${process.versions.node}, ${process.platform} ${process.arch}`,
    adapters.length > 0 ? "WebGPU adapters:" : "WebGPU adapters: none",
    ...adapters.map(({ name, software }) => `  ${name} (${software ? "software" : "hardware"})`),
    `--device auto takes the ${describeDevice(chosen)}${name ? " for large jobs" : ""}, because ${reason}.`,
  ]);
}

export function addInfo(program: Command): void {
  withCommonOptions(
    program.command("info").description("list the GPU adapters, and say which device is used by default"),
  ).action(run);
}

/** Every command accepts --device and --threads. One that cannot do as they ask says so. */
import type { Command } from "commander";
import type { CommonFlags } from "./options.js";
import type { QueueFlag } from "./queue-url.js";
import { Reporter } from "./reporter.js";

type Flags = CommonFlags & { queue?: QueueFlag; penalty?: string };
/** Why each flag has no effect, or nothing if the command does as it asks. */
type Reasons = (flags: Flags) => { device?: string | false; threads?: string | false };

const onCpu: Reasons = ({ device }) => ({ device: device === "gpu" && "always runs on the CPU" });
const onOneThread: Reasons = (flags) => ({
  ...onCpu(flags),
  threads: flags.threads !== 1 && "runs on one thread",
});

const REASONS: Record<string, Reasons> = {
  background: onOneThread,
  cur: onOneThread,
  factorise: onCpu,
  predict: onOneThread,
  prox: ({ device, penalty }) => ({
    device: device === "gpu" && !penalty?.startsWith("overlap-") && "runs this penalty on the CPU",
  }),
  info: ({ device }) => ({ device: device !== "auto" && "always reports the choice of --device auto" }),
  denoise({ queue }) {
    const reason = queue !== undefined && "leaves that choice to the workers of its queue";
    return { device: reason, threads: reason };
  },
};

export function warnOfIdleFlags(command: Command): void {
  const [name, flags] = [command.name(), command.opts<Flags>()];
  for (const [flag, reason] of Object.entries(REASONS[name]?.(flags) ?? {})) {
    if (reason && command.getOptionValueSource(flag) === "cli")
      new Reporter(flags).warn(`--${flag} has no effect: ${name} ${reason}.`);
  }
}

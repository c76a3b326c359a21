/** Times whole processes. */
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

const GNU_TIME = "/usr/bin/time";

export interface Usage {
  readonly seconds: number;
  /** The peak resident memory, or NaN without GNU time. */
  readonly megabytes: number;
  /** The processor time of all its threads, or NaN likewise. */
  readonly busySeconds: number;
}

export function isInstalled(command: string, ...args: string[]): boolean {
  return spawnSync(command, args).status === 0;
}

export function measureProcess(command: string, args: readonly string[]): Usage {
  const line =
    process.platform === "linux" && existsSync(GNU_TIME)
      ? [GNU_TIME, "-f", "peak %M %U %S", command, ...args]
      : [command, ...args];
  const start = performance.now();
  const { status, stderr } = spawnSync(line[0], line.slice(1), { encoding: "utf8" });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0) throw new Error(`${command} failed: ${stderr}`);
  const [, kibibytes, user, system] = Array.from(/peak (\d+) (\S+) (\S+)/.exec(stderr) ?? [], Number);
  return { seconds, megabytes: (kibibytes * 1024) / 1e6, busySeconds: user + system };
}

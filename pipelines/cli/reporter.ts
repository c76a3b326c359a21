/** A command's output: results on standard output, and progress and warnings on standard error. */
import type { SingleBar } from "cli-progress";
import type { DeviceInfo } from "../../src/backend/backend.js";
import type { CommonFlags } from "./options.js";

export const EXIT = { done: 0, someFailed: 1, unusable: 2 } as const;

export function describeDevice({ kind, name, software, threads }: DeviceInfo): string {
  if (kind === "cpu") return `CPU (${name}, ${threads} ${threads === 1 ? "thread" : "threads"})`;
  return `GPU (${name}${software ? ", a software adapter" : ""})`;
}

/** File names may hold control characters, which a terminal would obey. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n]/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

export class Reporter {
  readonly #flags: CommonFlags;
  #bar: SingleBar | undefined;

  constructor(flags: CommonFlags) {
    this.#flags = flags;
  }

  /** Shows a progress bar, on a terminal only, until `body` ends. */
  async withProgress<T>(
    label: string,
    body: (onProgress: (fraction: number, note?: string) => void) => Promise<T>,
  ): Promise<T> {
    if (!this.#flags.quiet && process.stderr.isTTY) {
      const { default: bars } = await import("cli-progress");
      const format = `${label} {bar} {percentage}%  {eta_formatted} left  {note}`;
      this.#bar = new bars.SingleBar(
        { format, clearOnComplete: true, linewrap: true, etaBuffer: 100 },
        bars.Presets.shades_classic,
      );
      this.#bar.start(1, 0, { note: "" });
    }
    try {
      return await body((fraction, note = "") => this.#bar?.update(fraction, { note }));
    } finally {
      this.#bar?.stop();
      this.#bar = undefined;
    }
  }

  readonly warn = (message: string): void => this.#aside(`Warning: ${message}`);

  note(message: string): void {
    if (!this.#flags.quiet) this.#aside(message);
  }

  error(message: string): void {
    this.#aside(`Error: ${message}`);
  }

  /** Lists the inputs that failed, and sets the exit status by whether any were done. */
  failures(failed: readonly { error: string }[], done: number): void {
    for (const { error } of failed) this.error(error);
    if (failed.length > 0) process.exitCode = done > 0 ? EXIT.someFailed : EXIT.unusable;
  }

  result(json: object, lines: readonly string[]): void {
    if (this.#flags.json) console.log(JSON.stringify(json, null, 2));
    else if (!this.#flags.quiet && lines.length > 0) console.log(printable(lines.join("\n")));
  }

  #aside(message: string): void {
    console.error(`${this.#bar ? "\r\x1b[K" : ""}${printable(message)}`);
  }
}

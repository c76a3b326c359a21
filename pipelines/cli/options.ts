/** The options and the parsers of values that the commands share. */
import { type Command, InvalidArgumentError, Option } from "commander";
import { type BackendOptions, DEVICES } from "../../src/backend/backend.js";

export interface CommonFlags extends Pick<BackendOptions, "device" | "threads"> {
  seed?: number;
  quiet?: boolean;
  json?: boolean;
}

export const AXES_HELP =
  "the axes of a file that does not name them, slowest first, such as ZYX; T is time, C is channels, and S is RGB";

export function parseNumber(text: string): number {
  const value = /^\+?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text.trim()) ? Number(text) : Number.NaN;
  if (Number.isFinite(value)) return value;
  throw new InvalidArgumentError("Give a number, 0 or more, such as 2.5.");
}

export function parseSigned(text: string): number {
  try {
    return text.trim().startsWith("-") ? -parseNumber(text.trim().slice(1)) : parseNumber(text);
  } catch {
    throw new InvalidArgumentError("Give a number, such as 100 or -2.5.");
  }
}

export function parseCount(text: string): number {
  const value = /^\d+(e\d+)?$/i.test(text.trim()) ? Number(text) : Number.NaN;
  if (Number.isSafeInteger(value)) return value;
  throw new InvalidArgumentError("Give a whole number.");
}

export function parseCounts(text: string): number[] {
  if (/^\s*\d+(\s*,\s*\d+)*\s*$/.test(text)) return text.split(",").map(Number);
  throw new InvalidArgumentError("Give whole numbers between commas, such as 10,2,2.");
}

export function choice(flags: string, description: string, choices: readonly string[]): Option {
  return new Option(flags, description).choices(choices);
}

/** A section of the help, with a line for each name. */
export function helpList(title: string, entries: readonly { name: string; summary: string }[]): string {
  const width = Math.max(...entries.map(({ name }) => name.length));
  return [`\n${title}:`, ...entries.map(({ name, summary }) => `  ${name.padEnd(width)}  ${summary}`)].join(
    "\n",
  );
}

export function withCommonOptions(command: Command): Command {
  return command
    .optionsGroup("Running:")
    .addOption(
      choice(
        "--device <device>",
        "where to compute; auto uses a hardware GPU if there is one, and otherwise the CPU",
        DEVICES,
      ).default("auto"),
    )
    .option("--threads <n>", "the number of CPU worker threads (default: one for each core)", parseCount)
    .option("--seed <n>", "the seed of every random choice", parseCount)
    .option("--quiet", "print only errors and warnings")
    .option("--json", "print the result as one JSON object");
}

export function withMemoryOption(command: Command): Command {
  return command.option(
    "--memory <MB>",
    "the memory that the open images may take together (default: a quarter of the machine's)",
    parseCount,
  );
}

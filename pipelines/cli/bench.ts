/** `sparseflow bench` */
import { join } from "node:path";
import type { Command } from "commander";
import { writeAtomically } from "../../src/io/files.js";
import { checkOutputs } from "../files/outputs.js";
import { type CommonFlags, parseNumber, withCommonOptions } from "./options.js";
import { Reporter } from "./reporter.js";

type Flags = CommonFlags & { output?: string; seconds?: number; overwrite?: boolean };

const EXAMPLES = `
The cases are: gradient, dct, wavelets, "prox l0" and the other batched penalties, fista, "learning step",
denoising (by the DCT) and "default denoiser".

Examples:
  sparseflow bench -o report/
  sparseflow bench fista "prox tree-l2" --seconds 20 --json`;

async function run(cases: string[], flags: Flags): Promise<void> {
  const reporter = new Reporter(flags);
  const paths =
    flags.output === undefined
      ? []
      : ["bench.json", "bench.html"].map((name) => join(flags.output as string, name));
  checkOutputs(
    paths.map((path) => ({ path, source: "the benchmark" })),
    [],
    flags.overwrite ?? false,
  );
  const [{ benchmark }, { benchmarkFile, benchmarkPage, benchmarkTable }] = await Promise.all([
    import("../benchmark/benchmark.js"),
    import("../benchmark/report.js"),
  ]);
  const result = await reporter.withProgress("Timing", (onProgress) =>
    benchmark({ ...flags, cases: cases.length > 0 ? cases : undefined, onProgress }),
  );
  if (paths.length > 0) {
    await writeAtomically(paths[0], [benchmarkFile(result)]);
    await writeAtomically(paths[1], [benchmarkPage(result)]);
  }
  reporter.result(result, [
    ...benchmarkTable(result),
    paths.length > 0
      ? `Wrote ${paths.join(" and ")}. To report how your GPU does, send the first.`
      : "Add -o <folder> for JSON and a page with plots.",
  ]);
}

export function addBench(program: Command): void {
  const command = program
    .command("bench")
    .description("time this machine's GPU against its CPU")
    .argument("[cases...]", "the cases to time, from the list below (default: all)")
    .option("-o, --output <folder>", "write bench.json and bench.html to this folder")
    .option(
      "--seconds <n>",
      "about how long to run; a longer run reaches larger sizes (default: 60)",
      parseNumber,
    )
    .option("--overwrite", "overwrite existing files");
  withCommonOptions(command).addHelpText("after", EXAMPLES).action(run);
}

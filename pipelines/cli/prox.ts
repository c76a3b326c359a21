/** `sparseflow prox` */
import type { Command } from "commander";
import { type Backend, openBackend } from "../../src/backend/backend.js";
import { gainsFromSweeps, sweptProxOn } from "../../src/backend/swept-prox.js";
import { DeviceError, InputError } from "../../src/core/errors.js";
import { readMatrix } from "../../src/io/matrices/read.js";
import { checkMatrixName, writeMatrix } from "../../src/io/matrices/write.js";
import { buildPenalty, declarationOf, type PenaltySpec } from "../../src/penalties/catalogue.js";
import { l0 } from "../../src/penalties/l0.js";
import { isNorm } from "../../src/penalties/penalty.js";
import { projectOnSimplex } from "../../src/penalties/projection.js";
import { checkOutputs } from "../files/outputs.js";
import { parseNumber, withCommonOptions } from "./options.js";
import { loadPenalty, type PenaltyFlags, withPenaltyOptions } from "./penalty-options.js";
import { describeDevice, Reporter } from "./reporter.js";
import { filesOf, TABLE_FORMATS, tableOptionsOf } from "./table-options.js";

type Flags = PenaltyFlags & { output: string; lambda?: number; simplex?: boolean; overwrite?: boolean };

const EXAMPLES = `
It solves argmin ½‖u − w‖² + λ·Ω(w) for each row u, exactly and in float64, so on the CPU. Under
overlap-linf and overlap-l2, --device gpu makes an estimate on the GPU for the CPU to start from.

Examples:
  sparseflow prox signals.npy -o sparse.npy --penalty tree-l2 --structure tree.json --lambda 0.5
  sparseflow prox genes.csv -o out.csv --penalty overlap-linf --structure pathways.gmt --lambda 2 --json
  sparseflow prox scores.csv -o out.csv --penalty path-l0 --structure edges.csv --orient --gamma 4 --lambda 1`;

/** The result is the same on either device, so one that cannot help is no reason to stop. */
async function backendFor(
  spec: PenaltySpec,
  { device, threads }: Flags,
  { warn }: Reporter,
): Promise<Backend> {
  if (device === "gpu" && gainsFromSweeps(spec)) {
    try {
      return await openBackend({ device, threads, onWarning: warn });
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      warn(`--device has no effect. ${error.message}`);
    }
  } else if (device === "gpu" && declarationOf(spec.name).groupKernel)
    warn("--device has no effect: a GPU takes only small groups that are not nested, and no --radius.");
  return openBackend({ device: "cpu", threads });
}

async function run(input: string, flags: Flags): Promise<void> {
  const start = performance.now();
  const { output, lambda, radius, simplex, structure } = flags;
  if ((lambda === undefined) === (radius === undefined))
    throw new InputError("Give one of --lambda and --radius.");
  if (simplex && (flags.penalty !== "l1" || radius === undefined))
    throw new InputError(
      "--simplex goes with --penalty l1 and a --radius, which is what each row adds up to.",
    );
  const reporter = new Reporter(flags);
  checkMatrixName(output);
  checkOutputs([{ path: output, source: input }], filesOf(input, structure), flags.overwrite ?? false);
  const signals = await readMatrix(input, tableOptionsOf(flags, reporter));
  const { spec } = await loadPenalty(
    flags,
    { x: signals, featureNames: signals.columnNames, holdsTasks: true },
    reporter.warn,
  );
  const { rows, columns, data } = signals;
  const penalty = buildPenalty(spec);
  // A row that makes no matrix is a mistake of usage, and not a worker's failure.
  if (declarationOf(spec.name).mixesVariables)
    buildPenalty({ ...spec, radius: undefined }).value(data.subarray(0, columns));
  for (let at = 0; simplex && at < data.length; at += columns)
    data.set(projectOnSimplex(data.subarray(at, at + columns), radius), at);
  const backend = await backendFor(spec, flags, reporter);
  const prox = sweptProxOn(backend, { spec, lambda: lambda ?? 1, measures: flags.json }, reporter.warn);
  const { values, dualNorms } = await reporter
    .withProgress("Solving", (onProgress) => prox({ size: columns, data }, onProgress))
    .finally(() => backend.close());
  await writeMatrix(output, signals);

  const seconds = (performance.now() - start) / 1000;
  const nonZeros = l0().value(data);
  const dualNorm = isNorm(penalty) ? dualNorms : values.map(() => null);
  reporter.result(
    {
      output,
      penalty: spec.name,
      lambda,
      radius,
      signals: rows,
      size: columns,
      nonZeros,
      value: values,
      dualNorm,
      seconds,
    },
    [
      `${input} → ${output}: ${rows} × ${columns}, with ${nonZeros} non-zeros left, in ${seconds.toFixed(2)} s on the ${describeDevice(backend.device)}.`,
    ],
  );
}

export function addProx(program: Command): void {
  const command = program
    .command("prox")
    .description("apply a proximal operator to each row of a matrix")
    .argument("<signals>", `one signal a row: ${TABLE_FORMATS}`)
    .optionsGroup("Files:")
    .requiredOption("-o, --output <file>", "a .npy, .csv, .tsv or .mtx file")
    .option("--overwrite", "replace the output if it exists");
  withPenaltyOptions(command)
    .option("--lambda <l>", "the weight of the penalty", parseNumber)
    .option("--simplex", "with l1 and a radius, project on the non-negative rows that add up to the radius");
  withCommonOptions(command).addHelpText("after", EXAMPLES).action(run);
}

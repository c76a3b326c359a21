/** `sparseflow prox` */
import type { Command } from "commander";
import { openBackend } from "../../src/backend/backend.js";
import { exactProxOn } from "../../src/backend/exact-prox.js";
import { readMatrix } from "../../src/io/matrices/read.js";
import { checkMatrixName, writeMatrix } from "../../src/io/matrices/write.js";
import { l0 } from "../../src/penalties/l0.js";
import { isNorm } from "../../src/penalties/penalty.js";
import { checkOutputs } from "../files/outputs.js";
import { parseNumber, withCommonOptions } from "./options.js";
import { loadPenalty, type PenaltyFlags, withPenaltyOptions } from "./penalty-options.js";
import { describeDevice, Reporter } from "./reporter.js";
import { filesOf, TABLE_FORMATS, tableOptionsOf } from "./table-options.js";

type Flags = PenaltyFlags & { output: string; lambda: number; overwrite?: boolean };

const EXAMPLES = `
It solves argmin ½‖u − w‖² + λ·Ω(w) for each row u, exactly and in float64, so always on the CPU.

Examples:
  sparseflow prox signals.npy -o sparse.npy --penalty tree-l2 --structure tree.json --lambda 0.5
  sparseflow prox genes.csv -o out.csv --penalty overlap-linf --structure pathways.gmt --lambda 2 --json
  sparseflow prox scores.csv -o out.csv --penalty path-l0 --structure edges.csv --orient --gamma 4 --lambda 1`;

async function run(input: string, flags: Flags): Promise<void> {
  const start = performance.now();
  const { output, lambda, structure } = flags;
  const reporter = new Reporter(flags);
  checkMatrixName(output);
  checkOutputs([{ path: output, source: input }], filesOf(input, structure), flags.overwrite ?? false);
  const signals = await readMatrix(input, tableOptionsOf(flags, reporter));
  const { spec, penalty } = await loadPenalty(
    flags,
    { x: signals, featureNames: signals.columnNames },
    reporter.warn,
  );
  const { rows, columns, data } = signals;
  const backend = await openBackend({ device: "cpu", threads: flags.threads });
  const prox = exactProxOn(backend.pool, { spec, lambda, measures: flags.json }, reporter.warn);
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
  withPenaltyOptions(command).requiredOption("--lambda <l>", "the weight of the penalty", parseNumber);
  withCommonOptions(command).addHelpText("after", EXAMPLES).action(run);
}

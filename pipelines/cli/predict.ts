/** `sparseflow predict` */
import type { Command } from "commander";
import { InputError } from "../../src/core/errors.js";
import type { Matrix } from "../../src/core/matrix.js";
import { blockOf } from "../../src/core/numbers.js";
import { extensionOf, writeAtomically } from "../../src/io/files.js";
import { type NamedDesign, readDesign } from "../../src/io/matrices/read.js";
import { checkMatrixName, formatText, writeMatrix } from "../../src/io/matrices/write.js";
import { readModel } from "../../src/io/models.js";
import { quote } from "../../src/io/text.js";
import type { FittedModel } from "../../src/solvers/fitted-model.js";
import { checkOutputs } from "../files/outputs.js";
import { type Prediction, predict } from "../fit/predict.js";
import { type CommonFlags, withCommonOptions } from "./options.js";
import { withHeaderOptions } from "./penalty-options.js";
import { Reporter } from "./reporter.js";

type Flags = CommonFlags & { x: string; output?: string; overwrite?: boolean; header?: boolean };

/** Where both have names, columns go by name, and only the selected features need be there. */
function alignModel(model: FittedModel, { columnNames }: NamedDesign, path: string): FittedModel {
  const { featureNames, coefficients } = model;
  if (!featureNames || !columnNames || JSON.stringify(featureNames) === JSON.stringify(columnNames))
    return model;
  const aligned = coefficients.map(() => columnNames.map(() => 0));
  for (const [j, name] of featureNames.entries()) {
    if (coefficients.every((row) => row[j] === 0)) continue;
    const column = columnNames.indexOf(name);
    if (column < 0)
      throw new InputError(`The model uses the feature ${quote(name)}, which is not a column of ${path}.`);
    if (
      column !== columnNames.lastIndexOf(name) ||
      featureNames.indexOf(name) !== featureNames.lastIndexOf(name)
    ) {
      throw new InputError(
        `Several columns are named ${quote(name)}, so ${path} must have the model's columns in the same order.`,
      );
    }
    for (const [k, row] of coefficients.entries()) aligned[k][column] = row[j];
  }
  return { ...model, coefficients: aligned };
}

function rowsOf({ rows, columns, data }: Matrix): number[][] {
  return Array.from({ length: rows }, (_, row) => [...blockOf(data, row, columns)]);
}

function tableOf(
  model: FittedModel,
  { scores, labels, probabilities }: Prediction,
  rowNames: readonly string[] | undefined,
  delimiter: string,
): string[] {
  const numbers = rowsOf(probabilities ?? scores);
  const names = labels
    ? [
        "label",
        ...(probabilities ? (model.classes ?? []).map((label) => `probability of ${label}`) : ["score"]),
      ]
    : (model.responseNames ??
      numbers[0].map((_, k) => (scores.columns > 1 ? `prediction ${k}` : "prediction")));
  const rows = numbers.map((row, i) => [
    ...(rowNames ? [rowNames[i]] : []),
    ...(labels ? [labels[i]] : []),
    ...row,
  ]);
  return [rowNames ? ["", ...names] : names, ...rows].map((cells) => formatText(cells, delimiter));
}

async function run(path: string, flags: Flags): Promise<void> {
  const { output } = flags;
  const reporter = new Reporter(flags);
  if (output) {
    checkMatrixName(output);
    checkOutputs([{ path: output, source: path }], [path, flags.x], flags.overwrite ?? false);
  }
  const model = await readModel(path);
  const x = await readDesign(flags.x, { header: flags.header, onWarning: reporter.warn });
  const prediction = predict(alignModel(model, x, flags.x), x);
  const { scores, labels, probabilities } = prediction;
  const table = tableOf(model, prediction, x.rowNames, output && extensionOf(output) !== "csv" ? "\t" : ",");
  if (output && ["npy", "mtx"].includes(extensionOf(output))) {
    if (labels?.some((label) => typeof label === "string"))
      throw new InputError(`The labels are words, which ${output} cannot hold. Use .csv or .tsv.`);
    const matrix = labels
      ? { rows: x.rows, columns: 1, data: Float64Array.from(labels as number[]) }
      : scores;
    await writeMatrix(output, { ...matrix, isVector: matrix.columns === 1 });
  } else if (output) {
    await writeAtomically(output, [`${table.join("\n")}\n`]);
  }
  const values = scores.columns === 1 ? [...scores.data] : rowsOf(scores);
  reporter.result(
    {
      predictions: labels ?? values,
      ...(labels && { classes: model.classes, scores: values }),
      probabilities: probabilities && rowsOf(probabilities),
    },
    output ? [`Wrote ${x.rows} predictions to ${output}.`] : table,
  );
}

export function addPredict(program: Command): void {
  const command = program
    .command("predict")
    .description("apply a model that fit wrote")
    .argument("<model.json>")
    .optionsGroup("Files:")
    .requiredOption("--x <file>", "the features, one sample a row; named columns may be in any order")
    .option("-o, --output <file>", "a .csv, .tsv, .npy or .mtx file (default: CSV on standard output)")
    .option("--overwrite", "replace the output if it exists");
  withCommonOptions(withHeaderOptions(command))
    .addHelpText("after", "\nExample:\n  sparseflow predict model.json --x new.csv -o predictions.csv")
    .action(run);
}

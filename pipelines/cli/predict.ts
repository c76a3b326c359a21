/** `sparseflow predict` */
import type { Command } from "commander";
import { InputError } from "../../src/core/errors.js";
import type { Matrix } from "../../src/core/matrix.js";
import { blockOf } from "../../src/core/numbers.js";
import { extensionOf, writeAtomically } from "../../src/io/files.js";
import { checkMatrixName, formatText, writeMatrix } from "../../src/io/matrices/write.js";
import { readModel } from "../../src/io/models.js";
import { counted } from "../../src/io/text.js";
import type { FittedModel } from "../../src/solvers/fitted-model.js";
import type { Dataset } from "../files/datasets/options.js";
import { readDataset } from "../files/datasets/read.js";
import { checkOutputs } from "../files/outputs.js";
import { type Prediction, predict } from "../fit/predict.js";
import { type ModelScore, scoreModel } from "../fit/score.js";
import { short } from "./fit-report.js";
import { type CommonFlags, withCommonOptions } from "./options.js";
import { Reporter } from "./reporter.js";
import {
  filesOf,
  type SampleFlags,
  sampleOptionsOf,
  withSampleOptions,
  withTableOptions,
} from "./table-options.js";

type Flags = CommonFlags & SampleFlags & { output?: string; overwrite?: boolean };

const MEASURES: Record<Exclude<keyof ModelScore, "samples">, string> = {
  meanSquaredError: "mean squared error",
  rSquared: "R²",
  deviance: "deviance",
  accuracy: "accuracy",
  logLoss: "log loss",
  auc: "AUC",
  concordance: "concordance",
};

const EXAMPLES = `
Named columns may be in any order, and only those that the model selected are needed.

Examples:
  sparseflow predict model.json --x new.csv -o predictions.csv
  sparseflow predict model.json --data test.csv --target outcome`;

function describeScore(score: ModelScore): string {
  const figures = Object.entries(MEASURES).flatMap(([key, name]) => {
    const value = score[key as keyof typeof MEASURES];
    return value === undefined ? [] : `${name} ${short(value)}`;
  });
  return `On ${counted(score.samples, "sample")}: ${figures.join(", ")}.`;
}

/** Several true responses go by the model's names, where they have them all. */
function truthFor({ responseNames: wanted }: FittedModel, { y, responseNames }: Dataset): Dataset["y"] {
  const order = wanted?.map((name) => responseNames?.indexOf(name) ?? -1) ?? [-1];
  if (!y || Array.isArray(y) || order.includes(-1) || new Set(order).size < order.length) return y;
  const data = Float64Array.from(rowsOf(y).flatMap((row) => order.map((k) => row[k])));
  return { rows: y.rows, columns: order.length, data };
}

function rowsOf({ rows, columns, data }: Matrix): number[][] {
  return Array.from({ length: rows }, (_, row) => [...blockOf(data, row, columns)]);
}

function tableOf(
  model: FittedModel,
  { scores, means, labels, probabilities }: Prediction,
  rowNames: readonly string[] | undefined,
  delimiter: string,
): string[] {
  const numbers = rowsOf(probabilities ?? means ?? scores);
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
    const inputs = filesOf(path, flags.data, flags.x, flags.y, flags.weights, flags.offset);
    checkOutputs([{ path: output, source: path }], inputs, flags.overwrite ?? false);
  }
  const model = await readModel(path);
  if (model.hasOffset && flags.offset === undefined)
    throw new InputError(
      "The model was fitted with an offset. Name the offset of the new samples with --offset.",
    );
  const data = await readDataset({ ...sampleOptionsOf(flags, reporter), model });
  const { x, weights, offset } = data;
  const truth = truthFor(model, data);
  if (weights && !truth)
    throw new InputError("--weights weighs the scores, so it goes with --target or --y.");
  const prediction = predict(model, x, { offset });
  const score = truth && scoreModel(model, x, truth, { weights, offset });
  const { scores, means, labels, probabilities } = prediction;
  const table = tableOf(
    model,
    prediction,
    data.rowNames,
    output && extensionOf(output) !== "csv" ? "\t" : ",",
  );
  if (output && ["npy", "mtx"].includes(extensionOf(output))) {
    if (labels?.some((label) => typeof label === "string"))
      throw new InputError(`The labels are words, which ${output} cannot hold. Use .csv or .tsv.`);
    const matrix = labels
      ? { rows: x.rows, columns: 1, data: Float64Array.from(labels as number[]) }
      : (means ?? scores);
    await writeMatrix(output, { ...matrix, isVector: matrix.columns === 1 });
  } else if (output) {
    await writeAtomically(output, [`${table.join("\n")}\n`]);
  }
  const listed = (matrix: Matrix): number[] | number[][] =>
    matrix.columns === 1 ? [...matrix.data] : rowsOf(matrix);
  const verdict = score ? [describeScore(score)] : [];
  reporter.result(
    {
      rowNames: data.rowNames,
      predictions: labels ?? listed(means ?? scores),
      classes: model.classes,
      scores: labels || means ? listed(scores) : undefined,
      probabilities: probabilities && rowsOf(probabilities),
      score,
    },
    output ? [`Wrote ${x.rows} predictions to ${output}.`, ...verdict] : table,
  );
  // Standard output holds the table, and nothing else.
  if (score && !output && !flags.json) reporter.note(verdict[0]);
}

export function addPredict(program: Command): void {
  const command = program
    .command("predict")
    .description("apply a model that fit wrote, and score it if the truth is given")
    .argument("<model.json>", "a model that fit wrote with -o");
  withSampleOptions(command, "any true responses")
    .option(
      "-o, --output <file>",
      "where to write the predictions, as .csv, .tsv, .npy or .mtx (default: CSV on standard output)",
    )
    .option("--overwrite", "overwrite the output if it exists");
  withCommonOptions(withTableOptions(command, "mean if the model was fitted so, or error"))
    .addHelpText("after", EXAMPLES)
    .action(run);
}

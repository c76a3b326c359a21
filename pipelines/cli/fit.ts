/** `sparseflow fit` */
import { type Command, Option } from "commander";
import { openBackend } from "../../src/backend/backend.js";
import { InputError } from "../../src/core/errors.js";
import { checkChartName, writeChart } from "../../src/io/charts.js";
import { readDesign } from "../../src/io/matrices/read.js";
import { readLabels, readResponses } from "../../src/io/matrices/targets.js";
import { writeModel } from "../../src/io/models.js";
import { isRegression, LOSS_DECLARATIONS, LOSS_NAMES } from "../../src/losses/catalogue.js";
import { SOLVER_NAMES } from "../../src/solvers/solvers.js";
import { checkOutputs } from "../files/outputs.js";
import { type FitOptions, fit } from "../fit/fit.js";
import { drawFit } from "../fit/plot.js";
import { describeSelection } from "../fit/selection.js";
import { fitJson, fitLines } from "./fit-report.js";
import { choice, helpList, parseCount, parseNumber, withCommonOptions } from "./options.js";
import { loadPenalty, type PenaltyFlags, withPenaltyOptions } from "./penalty-options.js";
import { Reporter } from "./reporter.js";

type Flags = PenaltyFlags &
  Pick<
    FitOptions,
    | "loss"
    | "lambda"
    | "path"
    | "intercept"
    | "standardize"
    | "refit"
    | "solver"
    | "maxIterations"
    | "steps"
    | "ratio"
  > & {
    x: string;
    y: string;
    target?: string;
    mask?: string;
    output?: string;
    plot?: string;
    overwrite?: boolean;
    cv?: number;
    tol?: number;
  };

const EXAMPLES = `
Examples:
  sparseflow fit --x genes.csv --y status.csv --loss logistic --penalty latent-l2 --structure pathways.gmt --size-weights --standardize -o model.json
  sparseflow fit --x genes.csv --y status.csv --loss logistic --penalty path-l1 --structure edges.csv --orient --gamma 4 --plot path.svg
  sparseflow fit --x genes.csv --y types.csv --loss multinomial --penalty tree-l2 --structure ward --standardize
  sparseflow fit --x X.npy --y y.npy --loss square --penalty l1 --lambda 0.5 --no-intercept --json`;

async function readData(
  flags: Flags,
  onWarning: (message: string) => void,
): Promise<Pick<FitOptions, "y" | "mask" | "responseNames"> & { x: Awaited<ReturnType<typeof readDesign>> }> {
  const x = await readDesign(flags.x, { header: flags.header, onWarning });
  const options = { rows: x.rows, rowNames: x.rowNames, target: flags.target, onWarning };
  const mask = flags.mask === undefined ? undefined : await readResponses(flags.mask, options);
  if (!isRegression(flags.loss)) return { x, mask, y: await readLabels(flags.y, options) };
  const y = await readResponses(flags.y, { ...options, allowsMissing: mask !== undefined });
  return { x, mask, y, responseNames: y.columnNames };
}

async function run(flags: Flags): Promise<void> {
  const start = performance.now();
  const { output, plot } = flags;
  const reporter = new Reporter(flags);
  const onWarning = reporter.warn;
  if (plot && flags.lambda !== undefined)
    throw new InputError(
      "--plot draws a path, so it goes with --path or cross-validation, and not with --lambda.",
    );
  if (plot) checkChartName(plot);
  const outputs = Object.entries({ "the model": output, "the plot": plot }).flatMap(([source, path]) =>
    path ? [{ path, source }] : [],
  );
  checkOutputs(
    outputs,
    [flags.x, flags.y, flags.structure, flags.mask].filter((path) => path !== undefined),
    flags.overwrite ?? false,
  );
  const data = await readData(flags, onWarning);
  const { spec, groupNames } = await loadPenalty(flags, data.x, onWarning);
  const backend = await openBackend({ ...flags, onWarning });
  const options = {
    ...flags,
    ...data,
    mask: data.mask,
    structure: spec.structure,
    featureNames: data.x.columnNames,
    folds: flags.cv,
    tolerance: flags.tol,
    backend,
    onWarning,
  };
  const result = await reporter
    .withProgress("Fitting", (onProgress) => fit({ ...options, onProgress }))
    .finally(() => backend.close());
  if (output) await writeModel(output, result.model);
  if (plot) await writeChart(plot, drawFit(result));
  const selection = describeSelection(result.model, spec, groupNames);
  const seconds = (performance.now() - start) / 1000;
  reporter.result({ ...fitJson(result, selection), device: backend.device, seconds }, [
    ...fitLines(result, selection),
    ...outputs.map(({ path, source }) => `Wrote ${source} to ${path}.`),
  ]);
}

export function addFit(program: Command): void {
  const command = program
    .command("fit")
    .description("fit a sparse linear model, with λ chosen by cross-validation unless it is given")
    .optionsGroup("Files:")
    .requiredOption("--x <file>", "the features, one sample a row")
    .requiredOption("--y <file>", "the responses or labels")
    .option("--target <column>", "the column of --y to use")
    .option("--mask <file>", "0 where a response is missing, for the square loss")
    .option("-o, --output <model.json>", "where to write the model")
    .option("--plot <file>", "draw the path and the validation curve, as .svg or .png")
    .option("--overwrite", "replace outputs that exist");
  withPenaltyOptions(command)
    .optionsGroup("Model:")
    .addOption(choice("--loss <name>", "see the list below", LOSS_NAMES).makeOptionMandatory())
    .addOption(new Option("--lambda <l>", "fit at this λ").argParser(parseNumber).conflicts(["path", "cv"]))
    .addOption(new Option("--path", "fit along a path of λ, and keep the last model").conflicts("cv"))
    .option("--cv <k>", "choose λ with this many folds (default: 5)", parseCount)
    .option("--steps <n>", "the values of λ in a path (default: 25)", parseCount)
    .option(
      "--ratio <r>",
      "its last λ over its first (default: 0.01, or 0.001 with more rows than columns)",
      parseNumber,
    )
    .option("--no-intercept", "fit no intercept")
    .option("--standardize", "fit on columns of unit variance")
    .option("--refit", "fit the selected features again with no penalty")
    .addOption(choice("--solver <name>", "(default: one that suits the loss and the penalty)", SOLVER_NAMES))
    .option("--tol <t>", "the relative duality gap to stop at (default: 1e-6)", parseNumber)
    .option("--max-iterations <n>", "(default: 20000)", parseCount);
  withCommonOptions(command)
    .addHelpText("after", helpList("Losses", LOSS_DECLARATIONS))
    .addHelpText("after", EXAMPLES)
    .action(run);
}

/** `sparseflow fit` */
import { type Command, Option } from "commander";
import { openBackend } from "../../src/backend/backend.js";
import { InputError } from "../../src/core/errors.js";
import { checkChartName, writeChart } from "../../src/io/charts.js";
import { writeModel } from "../../src/io/models.js";
import { LOSS_DECLARATIONS, LOSS_NAMES } from "../../src/losses/catalogue.js";
import { SOLVER_NAMES } from "../../src/solvers/solvers.js";
import type { Dataset, DatasetOptions } from "../files/datasets/options.js";
import { readDataset } from "../files/datasets/read.js";
import { checkOutputs } from "../files/outputs.js";
import { type FitOptions, fit } from "../fit/fit.js";
import { RULES } from "../fit/options.js";
import { drawFit } from "../fit/plot.js";
import { describeSelection } from "../fit/selection.js";
import { fitJson, fitLines } from "./fit-report.js";
import { fitStream, STREAM_SOLVERS, type StreamFlags } from "./fit-stream.js";
import { withInterrupt } from "./interrupt.js";
import { choice, helpList, parseCount, parseNumber, withCommonOptions } from "./options.js";
import { loadPenalty, type PenaltyFlags, withPenaltyOptions } from "./penalty-options.js";
import { Reporter } from "./reporter.js";
import { collect, filesOf, type SampleFlags, sampleOptionsOf, withSampleOptions } from "./table-options.js";

type Flags = PenaltyFlags &
  SampleFlags &
  Pick<DatasetOptions, "mask" | "folds" | "featureWeights" | "categorical"> &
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
    | "rule"
    | "multiTask"
  > & {
    output?: string;
    plot?: string;
    overwrite?: boolean;
    cv?: number;
    tol?: number;
  };

const EXAMPLES = `
Examples:
  sparseflow fit --data trial.csv --target outcome --loss square --penalty l1 --missing mean --standardize --rule 1se
  sparseflow fit --data trial.csv --target time,status --loss cox --penalty l1 --feature-weights age=0 --standardize
  sparseflow fit --x genes.csv --y status.csv --loss logistic --penalty latent-l2 --structure pathways.gmt --size-weights --standardize -o model.json
  sparseflow fit --x genes.csv --y status.csv --loss logistic --penalty path-l1 --structure edges.csv --orient --gamma 4 --plot path.svg
  sparseflow fit --x genes.csv --y types.csv --loss multinomial --penalty tree-l2 --structure ward --standardize
  sparseflow fit --x X.npy --y y.npy --loss square --penalty l1 --lambda 0.5 --no-intercept --json`;

/** A whole number is a count of folds, as it is for --cv. */
function countOf(folds: string | undefined): number | undefined {
  return /^\d+$/.test(folds ?? "") ? Number(folds) : undefined;
}

async function readSamples(flags: Flags, reporter: Reporter): Promise<Dataset & Pick<FitOptions, "y">> {
  const { loss, mask, featureWeights, categorical } = flags;
  const folds = countOf(flags.folds) === undefined ? flags.folds : undefined;
  const options = { ...sampleOptionsOf(flags, reporter), loss, mask, folds, featureWeights, categorical };
  const { y, ...rest } = await readDataset(options);
  if (y) return { ...rest, y };
  throw new InputError("There is no response. Name its column with --target, or its file with --y.");
}

async function run(
  flags: Flags & Partial<Pick<StreamFlags, "stream" | "blockRows">>,
  command: Command,
): Promise<void> {
  if (flags.stream) return fitStream({ ...flags, stream: flags.stream }, command);
  if (flags.blockRows !== undefined) throw new InputError("--block-rows goes with --stream.");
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
    filesOf(
      flags.data,
      flags.x,
      flags.y,
      flags.structure,
      flags.mask,
      flags.weights,
      flags.offset,
      flags.folds,
      flags.featureWeights,
    ),
    flags.overwrite ?? false,
  );
  const data = await readSamples(flags, reporter);
  const { spec, groupNames } = await loadPenalty(flags, data, onWarning);
  const backend = await openBackend({ ...flags, onWarning });
  const options = {
    ...flags,
    x: data.x,
    y: data.y,
    mask: data.mask,
    weights: data.weights,
    offset: data.offset,
    featureWeights: data.featureWeights,
    featureNames: data.featureNames,
    responseNames: data.responseNames,
    structure: spec.structure,
    folds: data.folds ?? countOf(flags.folds) ?? flags.cv,
    tolerance: flags.tol,
    backend,
    onWarning,
  };
  const result = await withInterrupt(
    (signal) => reporter.withProgress("Fitting", (onProgress) => fit({ ...options, signal, onProgress })),
    () => "Stopped before the fit was done. Nothing was written.",
  ).finally(() => backend.close());
  if (output) await writeModel(output, { ...result.model, ...data.coding });
  if (plot) await writeChart(plot, drawFit(result));
  const selection = describeSelection(result.model, spec, groupNames);
  const seconds = (performance.now() - start) / 1000;
  reporter.result({ ...fitJson(result, selection), samples: data.x.rows, device: backend.device, seconds }, [
    ...fitLines(result, selection),
    ...outputs.map(({ path, source }) => `Wrote ${source} to ${path}.`),
  ]);
}

export function addFit(program: Command): void {
  const command = program
    .command("fit")
    .description("fit a sparse linear model, with λ chosen by cross-validation unless it is given");
  withSampleOptions(command, "the responses")
    .option(
      "--mask <file>",
      "for the square loss, a table of the responses' shape that is 0 where one is missing",
    )
    .option("--categorical <columns>", "read these columns as categories, even if they hold numbers", collect)
    .option("-o, --output <model.json>", "where to write the model")
    .option("--plot <file>", "draw the path and the validation curve, as .svg or .png")
    .option("--overwrite", "overwrite existing files");
  withPenaltyOptions(command)
    .option(
      "--feature-weights <file|list>",
      "a factor on each feature's penalty; age=0,sex=0 leaves those two unpenalised",
    )
    .option("--multi-task", "select a feature for all the responses or classes together")
    .optionsGroup("Model:")
    .addOption(
      choice("--loss <name>", "the loss to minimise, from the list below", LOSS_NAMES).makeOptionMandatory(),
    )
    .addOption(new Option("--lambda <l>", "fit at this λ").argParser(parseNumber).conflicts(["path", "cv"]))
    .addOption(new Option("--path", "fit along a path of λ, and keep the last model").conflicts("cv"))
    .option("--cv <k>", "choose λ by cross-validation with this many folds (default: 5)", parseCount)
    .addOption(
      new Option(
        "--folds <column|file>",
        "choose λ with your own folds, given as a label for each sample",
      ).conflicts(["lambda", "path", "cv"]),
    )
    .addOption(
      choice(
        "--rule <name>",
        "min takes the λ of least loss, and 1se the largest within one standard error of it (default: min)",
        RULES,
      ).conflicts(["lambda", "path"]),
    )
    .option("--steps <n>", "the number of values of λ in a path (default: 25)", parseCount)
    .option(
      "--ratio <r>",
      "the smallest λ as a fraction of the largest (default: 0.01, or 0.001 with more samples than features)",
      parseNumber,
    )
    .option("--no-intercept", "fit no intercept")
    .option(
      "--standardize",
      "scale each feature to unit variance for the fit; the model keeps the original units",
    )
    .option("--refit", "fit the selected features again with no penalty")
    .addOption(
      choice(
        "--solver <name>",
        "the solver to use (default: one that suits the loss and the penalty)",
        SOLVER_NAMES,
      ),
    )
    .addOption(
      choice(
        "--stream [solver]",
        "read a .npy file of features in blocks (default: incremental)",
        Object.keys(STREAM_SOLVERS),
      ),
    )
    .option(
      "--block-rows <n>",
      "with --stream, the rows in a block (default: as many as take 32 MB)",
      parseCount,
    )
    .option("--tol <t>", "the relative duality gap to stop at (default: 1e-6)", parseNumber)
    .option(
      "--max-iterations <n>",
      "stop the solver after this many iterations (default: 20000)",
      parseCount,
    );
  withCommonOptions(command)
    .addHelpText("after", helpList("Losses", LOSS_DECLARATIONS))
    .addHelpText("after", EXAMPLES)
    .action(run);
}

/** `sparseflow fit --stream`, which never holds more than a block of the features. */
import type { Command } from "commander";
import { InputError } from "../../src/core/errors.js";
import { blockOf } from "../../src/core/numbers.js";
import { blockDesign } from "../../src/designs/blocks.js";
import { openBlocks } from "../../src/io/matrices/blocks.js";
import { readMatrix } from "../../src/io/matrices/read.js";
import { writeModel } from "../../src/io/models.js";
import { buildLoss, isRegression } from "../../src/losses/catalogue.js";
import { buildPenalty } from "../../src/penalties/catalogue.js";
import { incrementalProx } from "../../src/solvers/stochastic/incremental.js";
import { stochasticProx } from "../../src/solvers/stochastic/stochastic.js";
import { checkOutputs } from "../files/outputs.js";
import type { FitOptions } from "../fit/options.js";
import { penaltyOf } from "../fit/penalty.js";
import { lossSpecOf } from "../fit/responses.js";
import { describeSelection } from "../fit/selection.js";
import { fitJson, fitLines } from "./fit-report.js";
import { loadPenalty, type PenaltyFlags } from "./penalty-options.js";
import { Reporter } from "./reporter.js";
import { filesOf, tableOptionsOf } from "./table-options.js";

export const STREAM_SOLVERS = { incremental: incrementalProx, stochastic: stochasticProx };

export type StreamFlags = PenaltyFlags &
  Pick<FitOptions, "loss" | "lambda" | "intercept" | "maxIterations" | "multiTask"> & {
    stream: true | keyof typeof STREAM_SOLVERS;
    blockRows?: number;
    x?: string;
    y?: string;
    output?: string;
    overwrite?: boolean;
    tol?: number;
  };

/** Any other flag needs the whole table, or several fits. */
const TAKEN =
  `stream blockRows x y header output overwrite loss penalty structure sizeWeights nonNegative l1 l1Ratio fdr radius
tasks jointWeight matrixRows matrixColumns gamma orient multiTask lambda intercept tol maxIterations seed quiet json`.split(
    /\s/,
  );

export async function fitStream(flags: StreamFlags, command: Command): Promise<void> {
  const start = performance.now();
  const { output, radius, loss: name, intercept = true } = flags;
  const foreign = command.options.find(
    (option) =>
      command.getOptionValueSource(option.attributeName()) === "cli" &&
      !TAKEN.includes(option.attributeName()),
  );
  if (foreign) throw new InputError(`${foreign.long} does not go with --stream.`);
  if (!flags.x || !flags.y || (flags.lambda === undefined) === (radius === undefined))
    throw new InputError("--stream needs --x, --y, and one of --lambda and --radius.");
  checkOutputs(
    output ? [{ path: output, source: "the model" }] : [],
    filesOf(flags.x, flags.y, flags.structure),
    flags.overwrite ?? false,
  );
  if (flags.structure === "ward")
    throw new InputError("--structure ward needs the whole table, so it does not go with --stream.");
  const reporter = new Reporter(flags);
  const onWarning = reporter.warn;
  const design = blockDesign({ ...(await openBlocks(flags.x)), blockRows: flags.blockRows });
  const { rows, columns } = design;
  const y = await readMatrix(flags.y, tableOptionsOf(flags, reporter));
  const loss = buildLoss(lossSpecOf({ loss: name, y: isRegression(name) && !y.isVector ? y : y.data }, rows));
  const shape = { rows, columns, rowOf: [], columnOf: [], values: [] };
  const { spec, groupNames } = await loadPenalty(flags, { x: shape }, onWarning);
  const penalty = buildPenalty(
    penaltyOf({ ...flags, structure: spec.structure }, columns, loss.responses).penalty,
    onWarning,
  );
  const solver = flags.stream === true ? "incremental" : flags.stream;
  const { seed, maxIterations, tol: tolerance, lambda = 1 } = flags;
  const solution = STREAM_SOLVERS[solver]({
    design,
    loss,
    penalty,
    lambda,
    intercept,
    seed,
    maxIterations,
    tolerance,
    onWarning,
  });
  const { coefficients, intercepts, ...outcome } = { ...solution, lambda: flags.lambda ?? 0 };
  const model = {
    loss: name,
    penalty: flags.penalty,
    lambda: outcome.lambda,
    classes: loss.classes,
    intercepts: [...intercepts],
    coefficients: Array.from(intercepts, (_, k) => [...blockOf(coefficients, k, columns)]),
  };
  if (output) await writeModel(output, model);
  const [result, selection] = [{ ...outcome, model, solver }, describeSelection(model, spec, groupNames)];
  reporter.result(
    { ...fitJson(result, selection), samples: rows, seconds: (performance.now() - start) / 1000 },
    [...fitLines(result, selection), ...(output ? [`Wrote the model to ${output}.`] : [])],
  );
}

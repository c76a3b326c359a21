/** `sparseflow factorise` */
import type { Command } from "commander";
import { openBackend } from "../../src/backend/backend.js";
import { InputError } from "../../src/core/errors.js";
import { writeDictionary } from "../../src/io/dictionaries.js";
import { extensionOf } from "../../src/io/files.js";
import { readMatrix } from "../../src/io/matrices/read.js";
import { checkMatrixName, writeMatrix } from "../../src/io/matrices/write.js";
import { toDense } from "../../src/io/tables/table.js";
import { checkAtomShape, toFloatMatrix } from "../../src/learning/dictionary.js";
import { estimatesOf } from "../../src/learning/surrogate.js";
import { FACTORISATIONS, type FactoriseOptions, factorise } from "../factorise/factorise.js";
import { checkOutputs } from "../files/outputs.js";
import { readMask } from "./encode.js";
import { withInterrupt } from "./interrupt.js";
import { type CommonFlags, choice, parseCount, parseNumber, withCommonOptions } from "./options.js";
import { Reporter } from "./reporter.js";
import {
  filesOf,
  TABLE_FORMATS,
  type TableFlags,
  tableOptionsOf,
  withTableOptions,
} from "./table-options.js";

type Flags = CommonFlags &
  TableFlags &
  Omit<FactoriseOptions, "atoms" | "mask"> & {
    atoms: number;
    output: string;
    codes?: string;
    estimates?: string;
    mask?: string;
    keepMissing?: boolean;
    overwrite?: boolean;
  };

const EXAMPLES = `
Examples:
  sparseflow factorise spectra.csv --method nmf --atoms 8 -o parts.csv --codes amounts.csv
  sparseflow factorise ratings.csv --keep-missing --atoms 20 -o atoms.npz --estimates filled.csv
  sparseflow factorise cells.npy --method archetypes --atoms 5 -o archetypes.csv`;

async function run(input: string, flags: Flags): Promise<void> {
  const start = performance.now();
  const { output, keepMissing, method = "dictionary" } = flags;
  const reporter = new Reporter(flags);
  const onWarning = reporter.warn;
  const isDictionary = extensionOf(output) === "npz";
  const outputs = Object.entries({
    "the atoms": output,
    "the codes": flags.codes,
    "the estimates": flags.estimates,
  }).flatMap(([source, path]) => (path ? [{ path, source }] : []));
  for (const { path } of outputs.slice(Number(isDictionary))) checkMatrixName(path);
  checkOutputs(outputs, filesOf(input, flags.mask), flags.overwrite ?? false);
  if (keepMissing && (flags.mask || flags.missing))
    throw new InputError("Give only one of --keep-missing, --mask and --missing.");
  const data = await readMatrix(input, {
    ...tableOptionsOf(flags, reporter),
    allowsMissing: keepMissing || flags.mask !== undefined,
  });
  if (isDictionary) checkAtomShape(flags.atoms, data.columns);
  const known = keepMissing
    ? { ...data, data: data.data.map((value) => Number(!Number.isNaN(value))) }
    : undefined;
  const mask = flags.mask === undefined ? known : await readMask(flags.mask, data, flags, onWarning);
  const backend = await openBackend({ device: "cpu", threads: flags.threads });
  const {
    atoms,
    codes,
    mixtures: _,
    ...facts
  } = await withInterrupt(
    (signal) =>
      reporter.withProgress("Factorising", (onProgress) =>
        factorise(data, { ...flags, mask, backend, signal, onProgress, onWarning }),
      ),
    () => "Stopped before the factors were found. Nothing was written.",
  ).finally(() => backend.close());
  const { columnNames, rowNames } = data;
  const coding =
    method !== "archetypes" &&
    ({ penalty: "l1", lambda: facts.lambda, nonNegative: facts.nonNegative } as const);
  if (isDictionary)
    await writeDictionary(output, {
      ...coding,
      atoms: toFloatMatrix("the atoms", atoms),
      featureNames: columnNames,
    });
  else await writeMatrix(output, { ...atoms, columnNames });
  if (flags.codes) await writeMatrix(flags.codes, { ...toDense(codes), rowNames });
  if (flags.estimates)
    await writeMatrix(flags.estimates, { ...estimatesOf(codes, atoms), columnNames, rowNames });

  const seconds = (performance.now() - start) / 1000;
  const nonZeros = codes.values.length / codes.rows;
  reporter.result({ output, method, signals: data.rows, atoms: atoms.rows, ...facts, nonZeros, seconds }, [
    `${input}: ${atoms.rows} atoms by ${method}${facts.lambda > 0 ? ` at λ = ${facts.lambda.toPrecision(3)}` : ""}, after ${facts.steps} steps in ${seconds.toFixed(2)} s.`,
    `On average: squared residual ${facts.squaredResidual.toPrecision(4)}, ${nonZeros.toFixed(1)} non-zeros.`,
    ...outputs.map(({ path, source }) => `Wrote ${source} to ${path}.`),
  ]);
}

export function addFactorise(program: Command): void {
  const command = program
    .command("factorise")
    .alias("factorize")
    .description(
      "write a matrix as codes times atoms: NMF, sparse PCA, archetypes, or a dictionary with missing values",
    )
    .argument("<matrix>", `one signal a row: ${TABLE_FORMATS}`)
    .optionsGroup("Files:")
    .requiredOption("-o, --output <file>", "the atoms, as an .npz dictionary or as a matrix")
    .option("--codes <file>", "write each row's weights on the atoms")
    .option("--estimates <file>", "write the product of the two, which also fills the missing entries")
    .option("--mask <file>", "a matrix of the same shape, with 0 where an entry is missing")
    .option("--keep-missing", "learn from the other entries where one is blank or NaN")
    .option("--overwrite", "overwrite existing files")
    .optionsGroup("Model:")
    .addOption(choice("--method <name>", "(default: dictionary)", FACTORISATIONS))
    .requiredOption("--atoms <k>", "the number of atoms", parseCount)
    .option(
      "--lambda <l>",
      "the weight of the codes' l1 norm (default: from the size of the entries)",
      parseNumber,
    )
    .option("--atom-l1 <weight>", "make the atoms sparse (default: 0.3 for sparse-pca)", parseNumber)
    .option("--atom-fusion <weight>", "make the atoms piecewise constant", parseNumber)
    .option(
      "--huber <length>",
      "for archetypes, count a longer residual by its length, not its square",
      parseNumber,
    )
    .option("--steps <n>", "(default: 50 for archetypes, and otherwise 200 to 600)", parseCount)
    .option("--batch-size <n>", "the rows in one step (default: 512)", parseCount);
  withCommonOptions(withTableOptions(command)).addHelpText("after", EXAMPLES).action(run);
}

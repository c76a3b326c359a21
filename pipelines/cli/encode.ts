/** `sparseflow encode` */
import type { Command } from "commander";
import { openBackend } from "../../src/backend/backend.js";
import { InputError } from "../../src/core/errors.js";
import type { Matrix } from "../../src/core/matrix.js";
import { readDictionary } from "../../src/io/dictionaries.js";
import { type NamedMatrix, readMatrix } from "../../src/io/matrices/read.js";
import { checkMatrixName, writeMatrix } from "../../src/io/matrices/write.js";
import { isSparseName, writeSparseMatrix } from "../../src/io/matrices/write-sparse.js";
import { checkOutputs } from "../files/outputs.js";
import { denseRows } from "../fit/samples.js";
import { CODING_SOLVERS, DEFAULT_LIMITS } from "../learn/coder.js";
import { type EncodeOptions, encode } from "../learn/encode.js";
import { choice, parseCount, parseNumber, withCommonOptions } from "./options.js";
import { type CodingFlags, readAtomStructure, withCodingOptions } from "./penalty-options.js";
import { describeDevice, Reporter } from "./reporter.js";
import { filesOf, TABLE_FORMATS, type TableFlags, tableOptionsOf } from "./table-options.js";

type Flags = CodingFlags &
  Omit<EncodeOptions, "structure" | "mask" | "weights"> & {
    dictionary: string;
    output: string;
    mask?: string;
    weights?: string;
    tol?: number;
    overwrite?: boolean;
  };

const EXAMPLES = `
It solves argmin ½‖x − Dα‖² + λ·Ω(α) for each row x, in float32.

Examples:
  sparseflow encode patches.npy --dictionary tree.npz -o codes.npy
  sparseflow encode patches.npy --dictionary atoms.npy --penalty tree-linf --structure tree.json --lambda 0.06 -o codes.npy
  sparseflow encode patches.npy --dictionary flat.npz --non-zeros 10 -o codes.npz`;

/** The mask goes by the names of the signals' rows and columns, where it has names too. */
export async function readMask(
  path: string,
  { rowNames, columnNames }: NamedMatrix,
  flags: TableFlags,
  onWarning: (message: string) => void,
): Promise<Matrix> {
  const { header, transpose, missing } = flags;
  if (missing && missing !== "error") throw new InputError("Give only one of --mask and --missing.");
  const mask = await readMatrix(path, { header, transpose, select: columnNames, onWarning });
  const rowOf = new Map(mask.rowNames?.map((name, i) => [name, i]));
  if (!rowNames || !mask.rowNames || rowNames.every((name, i) => name === mask.rowNames?.[i])) return mask;
  if (rowOf.size === mask.rows && rowNames.every((name) => rowOf.has(name)))
    return denseRows(
      mask,
      rowNames.map((name) => rowOf.get(name) as number),
    );
  onWarning(`${path}: its row names are not those of the signals, so rows are matched by position.`);
  return mask;
}

async function run(input: string, flags: Flags): Promise<void> {
  const start = performance.now();
  const { output } = flags;
  const reporter = new Reporter(flags);
  const onWarning = reporter.warn;
  const sparse = isSparseName(output);
  if (!sparse) checkMatrixName(output);
  const inputs = filesOf(input, flags.dictionary, flags.structure, flags.mask, flags.weights);
  checkOutputs([{ path: output, source: input }], inputs, flags.overwrite ?? false);
  const dictionary = await readDictionary(flags.dictionary, { onWarning });
  const signals = await readMatrix(input, {
    ...tableOptionsOf(flags, reporter),
    select: dictionary.featureNames,
    allowsMissing: flags.mask !== undefined,
  });
  const mask = flags.mask === undefined ? undefined : await readMask(flags.mask, signals, flags, onWarning);
  const weights = flags.weights === undefined ? undefined : await readMatrix(flags.weights, { onWarning });
  const structure = await readAtomStructure(
    { ...flags, penalty: flags.penalty ?? dictionary.penalty },
    dictionary.atoms.rows,
    onWarning,
  );
  const backend = await openBackend({ ...flags, onWarning });
  const { codes, ...facts } = await reporter
    .withProgress("Coding", (onProgress) =>
      encode(signals, dictionary, {
        ...flags,
        structure,
        mask,
        weights,
        sparse,
        tolerance: flags.tol,
        backend,
        onProgress,
      }),
    )
    .finally(() => backend.close());
  if ("rowOf" in codes) await writeSparseMatrix(output, codes);
  else await writeMatrix(output, { ...codes, rowNames: signals.rowNames, isVector: signals.isVector });
  if (!facts.converged)
    onWarning(
      `${facts.unconverged} of ${codes.rows} signals ran out of iterations${flags.maxError === undefined ? ". Raise --max-iterations or --tol" : ", or cannot come within --max-error"}.`,
    );

  const seconds = (performance.now() - start) / 1000;
  reporter.result(
    { output, signals: codes.rows, atoms: codes.columns, ...facts, device: backend.device, seconds },
    [
      `${input} → ${output}: ${codes.rows} codes on ${codes.columns} atoms, by ${facts.solver} in ${seconds.toFixed(2)} s on the ${describeDevice(backend.device)}.`,
      `On average: objective ${facts.objective.toPrecision(6)}, squared residual ${facts.squaredResidual.toPrecision(4)}, ${facts.nonZeros.toFixed(1)} non-zeros.`,
    ],
  );
}

export function addEncode(program: Command): void {
  const command = program
    .command("encode")
    .description("find the sparse code of each row of a matrix")
    .argument("<signals>", `one signal a row: ${TABLE_FORMATS}`)
    .optionsGroup("Files:")
    .requiredOption(
      "--dictionary <file>",
      "an .npz dictionary, or a matrix with one atom a row; named columns are matched by name",
    )
    .requiredOption(
      "-o, --output <file>",
      "a .npy, .csv or .tsv file, or for sparse codes .mtx or SciPy's .npz",
    )
    .option("--mask <file>", "a matrix of the signals' shape, with 0 where a sample is missing")
    .option("--overwrite", "replace the output if it exists");
  withCodingOptions(command, "(default: the dictionary's, or l1)")
    .option("--non-zeros <n>", "choose at most this many atoms, by orthogonal matching pursuit", parseCount)
    .option(
      "--max-error <e>",
      "in place of --lambda, find the sparsest code with at most this squared residual",
      parseNumber,
    )
    .option(
      "--max-norm <t>",
      "in place of --lambda, find the best code with at most this l1 norm",
      parseNumber,
    )
    .option("--weights <file>", "a weight in the l1 norm for each atom: one row, or one for each signal")
    .option("--together <n>", "each run of this many signals uses the same atoms", parseCount)
    .option("--simplex", "find the nearest convex combination of the atoms, with no penalty")
    .optionsGroup("Coding:")
    .option("--preprocess", "centre, whiten and normalise the signals as the dictionary was learned")
    .addOption(choice("--solver <name>", "(default: the fastest that suits)", CODING_SOLVERS))
    .option(
      "--tol <t>",
      `the relative optimality residual to stop at (default: ${DEFAULT_LIMITS.tolerance})`,
      parseNumber,
    )
    .option("--max-iterations <n>", `(default: ${DEFAULT_LIMITS.maxIterations})`, parseCount);
  withCommonOptions(command).addHelpText("after", EXAMPLES).action(run);
}

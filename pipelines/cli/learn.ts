/** `sparseflow learn` */
import { rm } from "node:fs/promises";
import { type Command, InvalidArgumentError } from "commander";
import { openBackend } from "../../src/backend/backend.js";
import { checkDictionaryName, readStored, writeDictionary, writeStored } from "../../src/io/dictionaries.js";
import { MAX_PIXELS } from "../../src/io/images/read.js";
import { writeImage } from "../../src/io/images/write.js";
import { formatOfName } from "../../src/io/volumes/formats.js";
import type { Checkpoint } from "../../src/learning/checkpoint.js";
import { findInputs } from "../files/inputs.js";
import type { FileFailure } from "../files/job.js";
import { checkOutputs } from "../files/outputs.js";
import { sourceOfFiles } from "../files/signal-files.js";
import { type Learned, type LearnOptions, learnFrom } from "../learn/learn.js";
import type { CodeBatch } from "../learn/learner.js";
import { drawDictionary } from "../learn/picture.js";
import { describeStop, findCheckpoint } from "./checkpoints.js";
import { withInterrupt } from "./interrupt.js";
import { checkPurpose, runDenoiserTraining, withDenoiserOptions } from "./learn-denoiser.js";
import { AXES_HELP, parseCount, parseCounts, parseNumber, withCommonOptions } from "./options.js";
import { type CodingFlags, readAtomStructure, withCodingOptions } from "./penalty-options.js";
import { optionalQueueUrlOf, QUEUE_VARIABLE, type QueueFlag } from "./queue-url.js";
import { describeDevice, Reporter } from "./reporter.js";
import { filesOf, tableOptionsOf } from "./table-options.js";

type Flags = CodingFlags &
  Omit<LearnOptions, "structure" | "resume"> & {
    output: string;
    picture?: string;
    queue?: QueueFlag;
    resume?: boolean;
    overwrite?: boolean;
    maxPixels: number;
  };

const EXAMPLES = `
Examples:
  sparseflow learn photos/ -o flat.npz
  sparseflow learn photos/ --tree 10,2,2,2 -o tree.npz
  sparseflow learn photos/ --grid 20x20 -o map.npz
  sparseflow learn photos/ --tree 40,3,2 --prune 0.02 -o pruned.npz
  sparseflow learn signals.npy --atoms 100 --lambda 0.1 --epochs 20 -o atoms.npz
  sparseflow learn --for denoising --from noisy scans/ -o model.npz

Ctrl-C saves a checkpoint beside the output. Run the same command with --resume to continue from it.`;

function parseGrid(text: string): [number, number] {
  const [, width, height = width] = /^(\d+)(?:[x×](\d+))?$/i.exec(text.trim()) ?? [];
  if (width) return [Number(width), Number(height)];
  throw new InvalidArgumentError("Give a width and a height, such as 20x20.");
}

async function run(inputs: string[], flags: Flags): Promise<void> {
  const start = performance.now();
  const reporter = new Reporter(flags);
  const { output } = flags;
  const queue = optionalQueueUrlOf(flags.queue);
  checkDictionaryName(output);
  const { picture = `${output.slice(0, -4)}.png` } = flags;
  const checkpoint = `${output.slice(0, -4)}.checkpoint.npz`;
  formatOfName(picture);
  const resume = (await findCheckpoint(checkpoint, flags, readStored)) as Checkpoint | undefined;
  const paths = (await findInputs(inputs, output, [output, picture, checkpoint])).map(({ path }) => path);
  const outputs = [
    { path: output, source: "the dictionary" },
    { path: picture, source: "the picture" },
  ];
  // A run that was killed between its two outputs still has its checkpoint.
  checkOutputs(outputs, filesOf(...paths), flags.overwrite || resume !== undefined);
  const failed = new Map<string, FileFailure>();
  const source = await sourceOfFiles(paths, {
    ...flags,
    table: tableOptionsOf(flags, reporter),
    onWarning: reporter.warn,
    onFailure: (input, error) => failed.set(input, { input, error }),
  });
  const structure = await readAtomStructure(flags, flags.atoms, reporter.warn);
  const backend = await openBackend({ ...flags, onWarning: reporter.warn });
  backend.pool.warmUp();
  const onCheckpoint = (state: Checkpoint): Promise<void> => writeStored(checkpoint, state);
  const learnWith = (signal: AbortSignal, codeBatch?: CodeBatch): Promise<Learned> =>
    reporter.withProgress("Learning", (show) =>
      learnFrom(source, {
        ...flags,
        ...{ structure, resume, backend, signal, onCheckpoint, codeBatch },
        onProgress: (fraction, { objective }) => show(fraction, `objective ${objective.toPrecision(5)}`),
      }),
    );
  const learned = await withInterrupt(
    async (signal) => {
      if (queue === undefined) return learnWith(signal);
      const { withQueueCoding } = await import("../files/queue/submit-shards.js");
      return withQueueCoding(queue, output.slice(0, -4), { signal, onWarning: reporter.warn }, (codeBatch) =>
        learnWith(signal, codeBatch),
      );
    },
    () => describeStop(checkpoint),
  ).finally(() => {
    // If nothing could be learned, the error that follows sets the status again.
    reporter.failures([...failed.values()], 1);
    return backend.close();
  });
  await writeDictionary(output, { ...learned, featureNames: source.featureNames });
  await writeImage(picture, drawDictionary(learned));
  await rm(checkpoint, { force: true });

  const seconds = (performance.now() - start) / 1000;
  const { atoms, penalty, lambda, objective, nonZeros, patches } = learned;
  const facts = {
    output,
    picture,
    atoms: atoms.rows,
    size: atoms.columns,
    penalty,
    lambda,
    objective,
    nonZeros,
    patches,
  };
  reporter.result(
    {
      ...facts,
      device: backend.device,
      seconds,
      failed: [...failed.values()],
    },
    [
      `Learned ${atoms.rows} atoms of ${atoms.columns} numbers from ${patches} signals in ${seconds.toFixed(1)} s on the ${describeDevice(backend.device)}.`,
      `With ${penalty} at λ = ${Number(lambda.toPrecision(4))}, held-out signals have the objective ${objective.toPrecision(5)} and ${nonZeros.toFixed(1)} non-zeros.`,
      `Wrote the dictionary to ${output}, and its picture to ${picture}.`,
    ],
  );
}

export function addLearn(program: Command): void {
  const command = program
    .command("learn")
    .description("learn a flat, hierarchical or topographic dictionary, or train a denoiser")
    .argument("<inputs...>", "images, folders or globs, or matrix files with one signal in each row")
    .optionsGroup("Files:")
    .requiredOption("-o, --output <dictionary.npz>", "where to write the dictionary or the model")
    .option(
      "--picture <file>",
      "where to write a picture of the atoms (default: a .png beside the dictionary)",
    )
    .option("--resume", "continue from the checkpoint, if there is one")
    .option("--checkpoint-every <seconds>", "the time between checkpoints (default: 10)", parseNumber)
    .option("--overwrite", "overwrite existing files")
    .option("--max-pixels <n>", "skip images with more pixels than this", parseCount, MAX_PIXELS)
    .option("--axes <letters>", AXES_HELP);
  withCodingOptions(
    command,
    "the penalty on the codes (default: l1, or tree-l2 for a tree, or overlap-l2 for a grid)",
  )
    .option(
      "--residual <share>",
      "choose λ so that the residual is this fraction of a signal's length, on average (default for a grid: 0.4)",
      parseNumber,
    )
    .option(
      "--prune <l>",
      "remove the subtrees that are hardly used; a larger value removes more, and 0.02 is a start",
      parseNumber,
    )
    .optionsGroup("Dictionary:")
    .option(
      "--atoms <n>",
      "learn a dictionary of this many atoms, with no structure (default: 256)",
      parseCount,
    )
    .option(
      "--tree <branching>",
      "learn a tree of atoms with this many children at each depth, such as 10,2,2",
      parseCounts,
    )
    .option(
      "--grid <WxH>",
      "learn a topographic map, a grid on which neighbouring atoms are alike, such as 20x20",
      parseGrid,
    )
    .option(
      "--neighborhood <n>",
      "the side of the squares of atoms that a map penalises together (default: 3)",
      parseCount,
    )
    .option(
      "--mu <m>",
      "constrain each atom d by μ‖d‖₁ + (1 − μ)‖d‖² ≤ 1; a larger μ makes sparser atoms (default: 0)",
      parseNumber,
    )
    .option("--non-negative-atoms", "allow no negative entries in the atoms")
    .optionsGroup("Signals:")
    .option("--patch <n>", "the side of a patch in pixels (default: 8, or 12 for a grid)", parseCount)
    .option("--colour, --color", "learn from RGB patches, and not from grey ones")
    .option(
      "--patches <n>",
      "the number of patches or rows to learn from (default: 300000, or 150000 with a structure)",
      parseCount,
    )
    .option(
      "--batch-size <n>",
      "the number of signals in each step (default: 512, or 8 crops for a denoiser)",
      parseCount,
    )
    .option(
      "--epochs <n>",
      "keep all the signals in memory and make this many passes over them, in place of online learning",
      parseCount,
    );
  for (const [step, action, usual] of [
    ["center", "subtract each signal's mean", "images"],
    ["whiten", "decorrelate the entries of the signals", "images on a grid"],
    ["normalize", "scale each signal to length 1", "images"],
  ])
    command
      .option(`--${step}`, `${action} (the default for ${usual})`)
      .option(`--no-${step}`, `do not ${action}`);
  withCommonOptions(withDenoiserOptions(command))
    .option(
      "--queue [url]",
      `have the workers of this Redis server code each batch (with no URL, it is read from ${QUEUE_VARIABLE})`,
    )
    .addHelpText("after", EXAMPLES)
    .action((inputs, flags) => {
      checkPurpose(command, flags.for === "denoising");
      return (flags.for === "denoising" ? runDenoiserTraining : run)(inputs, flags);
    });
}

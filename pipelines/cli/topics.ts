/** `sparseflow topics` */
import { join } from "node:path";
import type { Command } from "commander";
import { openBackend } from "../../src/backend/backend.js";
import { messageOf } from "../../src/core/errors.js";
import { transpose } from "../../src/core/matrix.js";
import { writeChart } from "../../src/io/charts.js";
import { addCollection, addDocument, type CorpusOptions, isDocword } from "../../src/io/corpora.js";
import { readWith } from "../../src/io/files.js";
import { writeMatrix } from "../../src/io/matrices/write.js";
import { decodeText } from "../../src/io/text.js";
import { type Corpus, CorpusBuilder } from "../../src/learning/corpus.js";
import { findInputs, type InputFile } from "../files/inputs.js";
import type { FileFailure } from "../files/job.js";
import { checkOutputs, isFolder } from "../files/outputs.js";
import { drawTopics, listTopics } from "../topics/picture.js";
import { TOPIC_PENALTIES, type TopicOptions, topics, topWords } from "../topics/topics.js";
import {
  type CommonFlags,
  choice,
  parseCount,
  parseCounts,
  parseNumber,
  withCommonOptions,
} from "./options.js";
import { Reporter } from "./reporter.js";

type Flags = CommonFlags &
  Omit<TopicOptions, "stopWords"> & {
    output: string;
    vocabulary?: string;
    stopWords?: string;
    overwrite?: boolean;
  };

const FILES = ["weights.csv", "topics.csv", "tree.svg"];
const EXAMPLES = `
It writes ${FILES.join(", ")}.

Examples:
  sparseflow topics papers/ -o topics/
  sparseflow topics abstracts.txt -o topics/ --tree 4,2,2
  sparseflow topics docword.nips.txt -o topics/`;

/** Beside bags of words, a folder's other files are their vocabulary and labels. */
async function readCorpus(
  files: readonly InputFile[],
  isCollection: boolean,
  options: CorpusOptions,
  failed: FileFailure[],
): Promise<Corpus> {
  const builder = new CorpusBuilder();
  const collections = isCollection ? files : files.filter(({ path }) => isDocword(path));
  for (const { path, name } of collections)
    await addCollection(builder, path, collections.length > 1 ? `${name} ` : "document ", options);
  for (const { path, name } of collections.length > 0 ? [] : files)
    await addDocument(builder, path, name, options).catch((error) =>
      failed.push({ input: path, error: messageOf(error) }),
    );
  return builder.build();
}

function readStopWords(choice: string | undefined): Promise<string[]> | string[] | undefined {
  if (choice === undefined || choice === "none") return choice === "none" ? [] : undefined;
  return readWith(choice, (bytes) =>
    decodeText(bytes, {})
      .normalize()
      .toLowerCase()
      .split(/[\s,;]+/),
  );
}

async function run(input: string, flags: Flags): Promise<void> {
  const start = performance.now();
  const reporter = new Reporter(flags);
  const onWarning = reporter.warn;
  const paths = FILES.map((name) => join(flags.output, name));
  const files = await findInputs([input], flags.output, paths);
  checkOutputs(
    paths.map((path) => ({ path, source: input })),
    files.map(({ path }) => path),
    flags.overwrite ?? false,
  );
  const failed: FileFailure[] = [];
  const corpus = await readCorpus(
    files,
    files.length === 1 && !isFolder(input),
    { vocabulary: flags.vocabulary, onWarning },
    failed,
  );
  const documents = corpus.starts.length - 1;
  reporter.failures(failed, documents);
  const stopWords = await readStopWords(flags.stopWords);
  const backend = await openBackend({ ...flags, onWarning });
  const model = await reporter
    .withProgress("Learning", (onProgress) => topics(corpus, { ...flags, stopWords, backend, onProgress }))
    .finally(() => backend.close());
  const { parents, words, weights, lambda, penalty } = model;
  const columnNames = parents.map((_, j) => `topic ${j}`);
  await writeMatrix(paths[0], { ...weights, rowNames: corpus.names, columnNames });
  await writeMatrix(paths[1], { ...transpose(model.topics), rowNames: words, columnNames });
  await writeChart(paths[2], drawTopics(model));

  const seconds = (performance.now() - start) / 1000;
  const listed = topWords(model, 10).map((top, j) => ({ parent: parents[j], words: top }));
  reporter.result(
    {
      output: flags.output,
      documents,
      words: words.length,
      penalty,
      lambda,
      topics: listed,
      failed,
      device: backend.device,
      seconds,
    },
    [
      ...listTopics(model),
      "",
      `Learned from ${documents} documents and ${words.length} words in ${seconds.toFixed(1)} s, at λ = ${lambda.toPrecision(3)}. Wrote ${FILES.join(", ")} to ${flags.output}.`,
    ],
  );
}

export function addTopics(program: Command): void {
  const command = program
    .command("topics")
    .description("learn a tree of topics, from the general to the specific")
    .argument(
      "<corpus>",
      "a folder of text files, a file with one document on each line, or word counts in the UCI format",
    )
    .optionsGroup("Files:")
    .requiredOption("-o, --output <folder>", "where to write the weights, the topics and their picture")
    .option("--vocabulary <file>", "the words of a UCI file (default: the vocab file beside it)")
    .option(
      "--stop-words <file>",
      "a file of words to leave out, or none to keep them all (default: common English ones)",
    )
    .option("--overwrite", "overwrite existing files")
    .optionsGroup("Model:")
    .option(
      "--tree <branching>",
      "the number of children of a topic at each depth (default: 3,3)",
      parseCounts,
    )
    .addOption(
      choice(
        "--penalty <name>",
        "the penalty on the topic weights; l1 gives topics with no hierarchy (default: tree-l2)",
        TOPIC_PENALTIES,
      ),
    )
    .option(
      "--lambda <l>",
      "the weight of the penalty; a larger value gives each document fewer topics (default: set from the corpus)",
      parseNumber,
    )
    .option("--epochs <n>", "the number of passes over the documents (default: 60)", parseCount);
  withCommonOptions(command).addHelpText("after", EXAMPLES).action(run);
}

/**
 * A tree of topics, as in Jenatton et al. 2011, section 5.5: a dictionary whose atoms are distributions over
 * words, with non-negative codes under a tree norm. A document uses a topic only with all those above it.
 */

import { type Backend, withBackend } from "../../src/backend/backend.js";
import { identity } from "../../src/core/adjacency.js";
import { checkChoice, checkInteger, checkNonNegative } from "../../src/core/checks.js";
import type { FloatMatrix } from "../../src/core/matrix.js";
import { mean, topOf } from "../../src/core/numbers.js";
import { checkOptions } from "../../src/core/options.js";
import { Random } from "../../src/core/random.js";
import { type Corpus, corpusOfTexts } from "../../src/learning/corpus.js";
import type { PenaltySpec } from "../../src/penalties/catalogue.js";
import { structureKindOf } from "../../src/penalties/catalogue.js";
import { Tree } from "../../src/structure/tree.js";
import type { Watch } from "../watch.js";
import { checkCorpus, chooseVocabulary, signalsOf, type Vocabulary } from "./signals.js";
import { codeSparse } from "./sparse-coding.js";
import { meanOf, productOf, startingTopics, toDistribution } from "./start.js";

export const TOPIC_PENALTIES = ["tree-l2", "tree-linf", "l1"] as const;

/** The options of {@link topics}. */
export interface TopicOptions extends Watch {
  /** The device to run on, from `openBackend`. Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /** The number of children of a topic at each depth. The default, [3, 3], gives 13 topics. */
  tree?: readonly number[];
  /**
   * The penalty on the topic weights. The default is "tree-l2", and "l1" gives the same number of topics with no
   * hierarchy.
   */
  penalty?: (typeof TOPIC_PENALTIES)[number];
  /** The weight of the penalty. A larger value gives each document fewer topics. The default is set from the corpus. */
  lambda?: number;
  /** The number of passes over the documents. The default is 60. */
  epochs?: number;
  /** The words to leave out. The default is a list of common English words. */
  stopWords?: readonly string[];
  seed?: number;
}

/** A tree of topics over a vocabulary. */
export interface TopicModel extends Vocabulary {
  /** The parent of each topic, or -1. */
  readonly parents: readonly number[];
  /** The topics, with one distribution over the words in each row. */
  readonly topics: FloatMatrix;
  readonly penalty: (typeof TOPIC_PENALTIES)[number];
  readonly lambda: number;
}

/** A model, with the weights of the documents that it was learned from. */
export interface Topics extends TopicModel {
  /** For each document, the weight of each topic. */
  readonly weights: FloatMatrix;
}

const MOST_TOPICS = 500;
/** The default λ, as a share of an average document's product with the average distribution of words. */
const SHARE = 0.5;
const SIMPLEX = { mu: 1, nonNegativeAtoms: true, passes: 3 };

function toCorpus(source: Corpus | readonly string[]): Corpus {
  const corpus = "vocabulary" in source ? source : corpusOfTexts(source);
  checkCorpus(corpus);
  return corpus;
}

function specFor({ penalty, parents }: Pick<TopicModel, "penalty" | "parents">): PenaltySpec {
  return {
    name: penalty,
    structure: structureKindOf(penalty) && Tree.fromParents(parents),
    nonNegative: true,
  };
}

/** Learns a tree of topics from texts or bags of words. A document uses a topic only with all those above it. */
export async function topics(
  source: Corpus | readonly string[],
  options: TopicOptions = {},
): Promise<Topics> {
  checkOptions("topics", options, [
    "tree",
    "penalty",
    "lambda",
    "epochs",
    "stopWords",
    "seed",
    "backend",
    "signal",
    "onProgress",
  ]);
  const { tree = [3, 3], epochs = 60, seed = 0, onProgress, signal } = options;
  const penalty = checkChoice("penalty", options.penalty ?? "tree-l2", TOPIC_PENALTIES);
  const shape = Tree.balanced(tree);
  const rows = checkInteger("The number of topics", shape.size, 1, MOST_TOPICS);
  checkInteger("epochs", epochs, 1);
  const corpus = toCorpus(source);
  const vocabulary = chooseVocabulary(
    corpus,
    new Set(options.stopWords ?? (await import("stopwords-en", { with: { type: "json" } })).default),
  );
  const signals = signalsOf(corpus, vocabulary);
  const [documents, columns] = [signals.starts.length - 1, vocabulary.words.length];
  const parents = Array.from(shape.parents, (parent) => (structureKindOf(penalty) ? parent : -1));
  const spec = specFor({ penalty, parents });
  const random = new Random(seed);
  const rowOf = ({ data }: FloatMatrix, j: number): Float32Array =>
    data.subarray(j * columns, (j + 1) * columns);
  const average = meanOf(signals, identity(documents), columns);
  const usual =
    SHARE * mean(Float64Array.from(identity(documents), (document) => productOf(signals, document, average)));
  const lambda = checkNonNegative("lambda", options.lambda ?? usual);
  let atoms: FloatMatrix = { rows, columns, data: startingTopics(signals, columns, parents, random) };

  return withBackend(options.backend, async (backend) => {
    for (let epoch = 0; epoch < epochs; epoch++) {
      signal?.throwIfAborted();
      const statistics = (
        await codeSparse(backend, signals, atoms, { spec, lambda, tolerance: 0.03, maxIterations: 200 })
      ).statistics();
      const unused = parents.flatMap((_, j) => (statistics[j * (rows + columns + 1)] > 0 ? [] : [j]));
      atoms = await backend.pool.run("updateAtoms", { atoms, statistics }, SIMPLEX);
      for (let j = 0; j < rows; j++) toDistribution(rowOf(atoms, j));
      if (epoch < 0.8 * epochs)
        for (const j of unused) rowOf(atoms, j).set(meanOf(signals, [random.integer(documents)], columns));
      onProgress?.((epoch + 1) / epochs);
    }
    const model = { ...vocabulary, parents, topics: atoms, penalty, lambda };
    return { ...model, weights: await topicWeights(model, corpus, { backend }) };
  });
}

/** The weight of each topic in each document, which need not be one that the topics were learned from. */
export async function topicWeights(
  model: TopicModel,
  source: Corpus | readonly string[],
  options: Pick<TopicOptions, "backend"> = {},
): Promise<FloatMatrix> {
  checkOptions("topicWeights", options, ["backend"]);
  const signals = signalsOf(toCorpus(source), model);
  const rows = checkInteger("The number of documents", signals.starts.length - 1, 1);
  const { codes } = await withBackend(options.backend, (backend) =>
    codeSparse(backend, signals, model.topics, { spec: specFor(model), lambda: model.lambda }),
  );
  return { rows, columns: model.topics.rows, data: codes };
}

/** The likeliest words of each topic. */
export function topWords({ topics: { rows, columns, data }, words }: TopicModel, count: number): string[][] {
  return Array.from({ length: rows }, (_, j) => {
    const topic = data.subarray(j * columns, (j + 1) * columns);
    return topOf(topic, count).flatMap((word) => (topic[word] > 0 ? [words[word]] : []));
  });
}

/** The classification of posts of Jenatton et al. 2011, section 5.5, with the split and the words varied in turn. */
import { readFileSync } from "node:fs";
import { type Corpus, topics, topicWeights } from "../../pipelines/index.js";
import { identity, listAt, packLists } from "../../src/core/adjacency.js";
import {
  concatenate,
  dot,
  maxAbs,
  mean,
  rootMeanSquare,
  scaled,
  sumSquares,
} from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { addCollection } from "../../src/io/corpora.js";
import { CorpusBuilder } from "../../src/learning/corpus.js";
import { dataPath } from "../support/data.js";
import type { Context, Row } from "../support/suite.js";

const [BY_DATE, AT_RANDOM, SPLITS, FOLDS] = [856, 1000, 10, 5];
const MOST_EPOCHS = 100;
/** The paper's values of the machine's C. */
const COSTS = [4 ** -3, 4 ** -2, 4 ** -1, 1, 4];

type Split = readonly [training: number[], test: number[]];
/** A post's features, as a sparse vector. */
type Features = { readonly items: Int32Array; readonly values: Float64Array }[];

function pick({ vocabulary, starts, items, counts }: Corpus, rows: number[]): Corpus {
  return {
    vocabulary,
    ...packLists(rows.map((row) => listAt({ starts, items }, row))),
    counts: Float32Array.from(concatenate(rows.map((row) => counts.subarray(starts[row], starts[row + 1])))),
  };
}

/** Each post is scaled to length 1 if `isScaled`. */
function countsOf({ starts, items, counts }: Corpus, isKept: boolean[], isScaled: boolean): Features {
  return Array.from(starts.subarray(1), (end, row) => {
    const places = identity(end - starts[row])
      .map((k) => k + starts[row])
      .filter((at) => isKept[items[at]]);
    const values = Float64Array.from(places, (at) => counts[at]);
    return {
      items: places.map((at) => items[at]),
      values: isScaled ? scaled(values, dot(values, values) ** -0.5) : values,
    };
  });
}

/**
 * The percentage of test posts that a linear support vector machine gets right, for each C. It is trained by dual
 * coordinate ascent (Hsieh et al. 2008), so that it is also a check on the hinge loss of `fit`.
 */
function accuracies(features: Features, signs: number[], [training, test]: Split): number[] {
  const w = new Float64Array(features.reduce((most, { items }) => Math.max(most, maxAbs(items) + 1), 0));
  const [duals, random] = [new Float64Array(features.length), new Random(0)];
  const lengths = features.map(({ values }) => dot(values, values) + 1);
  let bias = 0;
  const marginOf = (row: number): number => {
    const { items, values } = features[row];
    let score = bias;
    for (let k = 0; k < items.length; k++) score += w[items[k]] * values[k];
    return signs[row] * score;
  };
  return COSTS.map((cost) => {
    for (let epoch = 0, worst = Infinity; epoch < MOST_EPOCHS && worst > 0.1; epoch++) {
      worst = 0;
      for (const place of random.permutation(training.length)) {
        const row = training[place];
        const move = Math.max(-duals[row], Math.min(cost - duals[row], (1 - marginOf(row)) / lengths[row]));
        if (move === 0) continue;
        const { items, values } = features[row];
        for (let k = 0; k < items.length; k++) w[items[k]] += move * signs[row] * values[k];
        bias += move * signs[row];
        duals[row] += move;
        worst = Math.max(worst, Math.abs(move) * lengths[row]);
      }
    }
    return 100 * mean(test.map((row) => Number(marginOf(row) > 0)));
  });
}

function accuracyOf(features: Features, labels: number[], split: Split): number {
  const folds = Array.from(identity(FOLDS), (fold) =>
    accuracies(features, labels, [
      split[0].filter((_, i) => i % FOLDS !== fold),
      split[0].filter((_, i) => i % FOLDS === fold),
    ]),
  );
  const scores = COSTS.map((_, k) => mean(folds.map((fold) => fold[k])));
  return accuracies(features, labels, split)[scores.indexOf(Math.max(...scores))];
}

export async function* newsgroups({ data, backend }: Context): AsyncIterable<Row> {
  const builder = new CorpusBuilder();
  const words: string[] = [];
  for (const part of ["train", "test"]) {
    await addCollection(builder, dataPath(data, "20news-religion", `docword.${part}.txt`), "", {});
    words.push(
      ...readFileSync(dataPath(data, "20news-religion", `labels.${part}.txt`), "utf8")
        .trim()
        .split(/\s+/),
    );
  }
  const [corpus, labels] = [builder.build(), words.map((word) => (word === words[0] ? 1 : -1))];
  const cut = (order: Int32Array, at: number): Split => [[...order.subarray(0, at)], [...order.subarray(at)]];
  const shuffled = Array.from(identity(SPLITS), (seed) =>
    cut(new Random(seed).permutation(labels.length), AT_RANDOM),
  );
  const compare = async (
    workload: string,
    featuresFor: (split: Split) => Promise<Features>,
    target?: string,
  ): Promise<Row> => {
    const scores: number[] = [];
    for (const split of [cut(identity(labels.length), BY_DATE), ...shuffled])
      scores.push(accuracyOf(await featuresFor(split), labels, split));
    const [byDate, ...others] = scores;
    const spread = rootMeanSquare(others.map((score) => score - mean(others)));
    return {
      workload,
      target,
      measured: `${byDate.toFixed(1)}% by date, ${mean(others).toFixed(1)} ± ${spread.toFixed(1)}% at random`,
    };
  };

  const common = new Set((await import("stopwords-en", { with: { type: "json" } })).default);
  const [all, content] = [
    corpus.vocabulary.map(() => true),
    corpus.vocabulary.map((word) => !common.has(word)),
  ];
  for (const [name, isKept, isScaled] of [
    ["counts of all words", all, false],
    ["counts with no stop words", content, false],
    ["the same, scaled to length 1", content, true],
  ] as const)
    yield await compare(name, async () => countsOf(corpus, isKept, isScaled), "the paper has 90.9 ± 1.1%");

  for (const penalty of ["tree-l2", "l1"] as const) {
    yield await compare(`31 topics, ${penalty}`, async ([training]) => {
      const model = await topics(pick(corpus, training), {
        backend,
        tree: [2, 2, 2, 2],
        penalty,
        epochs: 30,
      });
      const { columns, data: weights } = await topicWeights(model, corpus, { backend });
      const scale = Math.sqrt(labels.length / sumSquares(weights));
      return labels.map((_, row) => ({
        items: identity(columns),
        values: scaled(Float64Array.from(weights.subarray(row * columns, (row + 1) * columns)), scale),
      }));
    });
  }
}

/** Background subtraction, CUR and topics, on the papers' experiments. */

import { readdirSync, readFileSync } from "node:fs";
import { overlayMask } from "../../pipelines/background/masks.js";
import { drawCharts } from "../../pipelines/charts/line-chart.js";
import {
  BackgroundModel,
  type Corpus,
  cur,
  drawTopics,
  fit,
  predict,
  scoreMask,
  sideBySide,
  topics,
  topicWeights,
} from "../../pipelines/index.js";
import { readImage, writeImage } from "../../pipelines/node.js";
import { ownersOfItems } from "../../src/core/adjacency.js";
import { mean } from "../../src/core/numbers.js";
import type { MatrixLike, SparseMatrix } from "../../src/index.js";
import { writeChart } from "../../src/io/charts.js";
import { addCollection } from "../../src/io/corpora.js";
import { readMatrix } from "../../src/io/matrices/read.js";
import { CorpusBuilder } from "../../src/learning/corpus.js";
import { dataPath } from "../support/data.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime, timeOf } from "../support/timing.js";

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export async function* background({ data }: Context): AsyncIterable<Row> {
  const read = (name: string): ReturnType<typeof readImage> =>
    readImage(dataPath(data, "wallflower", "WavingTrees", name));
  const names = readdirSync(dataPath(data, "wallflower", "WavingTrees")).sort();
  const [frames, frame, truth] = await Promise.all([
    Promise.all(names.slice(0, 200).map(read)),
    read("b00247.png"),
    read("hand_segmented_00247.png"),
  ]);
  const start = performance.now();
  const model = new BackgroundModel(frames);
  const prepared = performance.now();
  const { mask } = model.subtract(frame);
  const seconds = (performance.now() - prepared) / 1000;
  const { accuracy } = scoreMask(mask, truth);
  yield {
    workload: `overlap-linf at the default λ = ${model.lambda.toPrecision(3)}`,
    measured: `${percent(accuracy)} right in ${formatTime(seconds)}, after ${formatTime((prepared - start) / 1000)} to prepare`,
    target: "98%, 2 s",
    met: accuracy >= 0.98 && seconds < 2,
  };
  const pictures = [];
  for (const penalty of ["l1", "group-linf"] as const) {
    const masks = Array.from(
      { length: 12 },
      (_, i) => new BackgroundModel(frames, { penalty, lambda: 0.08 * 1.12 ** i }).subtract(frame).mask,
    );
    const [best] = masks.sort((a, b) => scoreMask(b, truth).accuracy - scoreMask(a, truth).accuracy);
    pictures.push(overlayMask(frame, best));
    yield {
      workload: `${penalty} at its best λ`,
      measured: `${percent(scoreMask(best, truth).accuracy)} right`,
    };
  }
  await writeImage("out/background.png", sideBySide([frame, ...pictures, overlayMask(frame, mask)]));
}

export async function* curCurve({ data }: Context): AsyncIterable<Row> {
  const x = await readMatrix(dataPath(data, "srbct", "X.csv"));
  const [convex, sampled]: number[][][] = [[], []];
  for (const [rows, columns] of [
    [3, 5],
    [5, 10],
    [10, 20],
    [20, 40],
    [40, 80],
    [60, 150],
    [80, 300],
  ]) {
    let explained = 0;
    const seconds = timeOf(() => ({ explained } = cur(x, { rows, columns })), 1, 0);
    const usual = mean(
      [0, 1, 2, 3, 4].map((seed) => cur(x, { rows, columns, method: "sampling", seed }).explained),
    );
    convex.push([rows, explained]);
    sampled.push([rows, usual]);
    yield {
      workload: `${rows} rows, ${columns} columns`,
      measured: `${explained.toFixed(3)} in ${formatTime(seconds)}; sampling ${usual.toFixed(3)}`,
      target: "within 0.02, 60 s",
      met: explained >= usual - 0.02 && seconds < 60,
    };
  }
  const lines = [
    { name: "convex", points: convex },
    { name: "sampling, mean of 5", points: sampled },
  ];
  await writeChart(
    "out/cur.png",
    drawCharts([
      {
        title: "CUR of srbct",
        lines,
        x: { label: "rows, with 1.7 to 3.75 times as many columns" },
        y: { label: "variance explained" },
      },
    ]),
  );
}

async function readBags(...paths: string[]): Promise<Corpus[]> {
  const corpora = [];
  for (const path of paths) {
    const builder = new CorpusBuilder();
    await addCollection(builder, path, "", {});
    corpora.push(builder.build());
  }
  return corpora;
}

/** Over the words of the training documents. */
function countsOf(corpus: Corpus, { vocabulary }: Corpus): SparseMatrix {
  const places = new Map(vocabulary.map((word, place) => [word, place]));
  const columnOf = corpus.items.map((word) => places.get(corpus.vocabulary[word]) ?? -1);
  const values = corpus.counts.map((count, at) => (columnOf[at] < 0 ? 0 : count));
  return {
    rows: corpus.starts.length - 1,
    columns: vocabulary.length,
    rowOf: ownersOfItems(corpus),
    columnOf: columnOf.map((place) => Math.max(0, place)),
    values,
  };
}

export async function* topicCodes({ data, backend }: Context): AsyncIterable<Row> {
  const [cora] = await readBags(dataPath(data, "cora", "docword.txt"));
  await writeChart("out/topics.png", drawTopics(await topics(cora, { backend })));
  const fileOf = (kind: string, part: string): string =>
    dataPath(data, "20news-religion", `${kind}.${part}.txt`);
  const [train, test] = await readBags(fileOf("docword", "train"), fileOf("docword", "test"));
  const [y, truth] = ["train", "test"].map((part) =>
    readFileSync(fileOf("labels", part), "utf8").trim().split(/\s+/),
  );
  const accuracyOf = async (
    x: MatrixLike | SparseMatrix,
    unseen: MatrixLike | SparseMatrix,
    standardize: boolean,
  ): Promise<number> => {
    const { model } = await fit({
      x,
      y,
      loss: "hinge",
      penalty: "ridge",
      backend,
      standardize,
      steps: 8,
      ratio: 1e-5,
      tolerance: 1e-3,
      maxIterations: 2000,
      onWarning() {},
    });
    return mean((predict(model, unseen).labels ?? []).map((label, i) => Number(label === truth[i])));
  };
  for (const tree of [
    [3, 3],
    [7, 6],
  ]) {
    const scores = [];
    for (const penalty of ["tree-l2", "l1"] as const) {
      const model = await topics(train, { backend, tree, penalty });
      scores.push(
        percent(await accuracyOf(model.weights, await topicWeights(model, test, { backend }), true)),
      );
    }
    yield {
      workload: `20news-religion, ${1 + tree[0] * (1 + tree[1])} topics`,
      measured: `hierarchical ${scores[0]}, flat ${scores[1]}`,
    };
  }
  yield {
    workload: "20news-religion, raw counts",
    measured: percent(await accuracyOf(countsOf(train, train), countsOf(test, train), false)),
  };
}

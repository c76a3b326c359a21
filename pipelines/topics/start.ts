/**
 * Topics to start from. Each is the mean of some documents, which spherical k-means then shares out among its
 * children. From a random start, learning finds good topics but puts unrelated ones side by side.
 */
import { identity } from "../../src/core/adjacency.js";
import { sumSquares } from "../../src/core/numbers.js";
import type { Random } from "../../src/core/random.js";
import type { SparseSignals } from "./signals.js";

const [ROUNDS, RESTARTS] = [12, 4];
/** More documents than this add nothing to a start. */
const MOST_DOCUMENTS = 20_000;

/** Scales to a sum of 1. With nothing to scale, all words are equally likely. */
export function toDistribution(topic: Float32Array): Float32Array {
  const sum = topic.reduce((a, b) => a + b);
  for (let i = 0; i < topic.length; i++) topic[i] = sum > 0 ? topic[i] / sum : 1 / topic.length;
  return topic;
}

export function meanOf(
  { starts, items, values }: SparseSignals,
  documents: Iterable<number>,
  words: number,
): Float32Array {
  const topic = new Float32Array(words);
  for (const document of documents)
    for (let at = starts[document]; at < starts[document + 1]; at++) topic[items[at]] += values[at];
  return toDistribution(topic);
}

export function productOf(
  { starts, items, values }: SparseSignals,
  document: number,
  topic: Float32Array,
): number {
  let sum = 0;
  for (let at = starts[document]; at < starts[document + 1]; at++) sum += values[at] * topic[items[at]];
  return sum;
}

/** The centres start as single documents. */
function cluster(
  signals: SparseSignals,
  documents: Int32Array,
  words: number,
  count: number,
  random: Random,
): { parts: Int32Array[]; fit: number } {
  const order = random.permutation(documents.length).map((i) => documents[i]);
  let parts = Array.from({ length: count }, (_, part) => order.slice(part, part + 1));
  const [labels, best] = [documents.map(() => random.integer(count)), new Float64Array(documents.length)];
  for (let round = 0; round < ROUNDS; round++) {
    best.fill(0);
    for (const [label, part] of parts.entries()) {
      const centre = meanOf(signals, part, words);
      const length = Math.sqrt(sumSquares(centre));
      for (const [i, document] of documents.entries()) {
        const likeness = productOf(signals, document, centre) / length;
        if (likeness > best[i]) [best[i], labels[i]] = [likeness, label];
      }
    }
    parts = parts.map((_, part) => documents.filter((__, i) => labels[i] === part));
  }
  return { parts, fit: best.reduce((a, b) => a + b, 0) };
}

/** One distribution over the words for each node. A parent must come before its children. */
export function startingTopics(
  signals: SparseSignals,
  words: number,
  parents: readonly number[],
  random: Random,
): Float32Array {
  const topics = new Float32Array(parents.length * words);
  const shareOut = (node: number, documents: Int32Array): void => {
    if (node >= 0) topics.set(meanOf(signals, documents, words), node * words);
    const children = identity(parents.length).filter((child) => parents[child] === node);
    if (children.length === 0) return;
    const [{ parts }] = Array.from({ length: children.length > 1 ? RESTARTS : 1 }, () =>
      cluster(signals, documents, words, children.length, random),
    ).sort((a, b) => b.fit - a.fit);
    for (const [i, child] of children.entries()) shareOut(child, parts[i]);
  };
  shareOut(-1, random.permutation(signals.starts.length - 1).slice(0, MOST_DOCUMENTS));
  return topics;
}

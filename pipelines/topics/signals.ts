/** Turns counts of words into the sparse signals that topics are learned from. */
import type { Lists } from "../../src/core/adjacency.js";
import { InputError } from "../../src/core/errors.js";
import type { Corpus } from "../../src/learning/corpus.js";

export interface Vocabulary {
  readonly words: readonly string[];
  /** The weight of each word, which is larger for rarer words. */
  readonly rarities: Float32Array;
}

/** Each document has length 1, or no words. */
export interface SparseSignals extends Lists {
  readonly values: Float32Array;
}

/** A word tells nothing if it is in fewer documents than this, or in more than this share of them. */
const [FEWEST_DOCUMENTS, LARGEST_SHARE] = [2, 0.9];
const MOST_WORDS = 50_000;

export function checkCorpus({ vocabulary, starts, items, counts }: Corpus): void {
  const isSound =
    starts[0] === 0 &&
    starts.at(-1) === items.length &&
    counts.length === items.length &&
    starts.every((start, i) => i === 0 || start >= starts[i - 1]);
  if (!isSound)
    throw new InputError("The corpus's starts must rise from 0 to the number of its items and counts.");
  const bad = items.findIndex(
    (word, at) => !(word >= 0 && word < vocabulary.length && counts[at] >= 0 && counts[at] < Infinity),
  );
  if (bad >= 0)
    throw new InputError(
      `Entry ${bad} of the corpus is word ${items[bad]} of ${vocabulary.length}, counted ${counts[bad]} times.`,
    );
}

export function chooseVocabulary(
  { vocabulary, starts, items, counts }: Corpus,
  stopWords: ReadonlySet<string>,
): Vocabulary {
  const documents = starts.length - 1;
  const spread = new Int32Array(vocabulary.length);
  for (const [at, word] of items.entries()) spread[word] += Number(counts[at] > 0);
  const kept = [...vocabulary.keys()]
    .filter(
      (word) =>
        spread[word] >= FEWEST_DOCUMENTS &&
        spread[word] <= Math.max(FEWEST_DOCUMENTS, LARGEST_SHARE * documents) &&
        !stopWords.has(vocabulary[word]),
    )
    .sort((a, b) => spread[b] - spread[a] || (vocabulary[a] < vocabulary[b] ? -1 : 1))
    .slice(0, MOST_WORDS);
  if (kept.length === 0)
    throw new InputError(
      `No word is in at least ${FEWEST_DOCUMENTS} of the ${documents} documents, other than stop words and those that are in nearly all. Give more documents.`,
    );
  return {
    words: kept.map((word) => vocabulary[word]),
    rarities: Float32Array.from(kept, (word) => Math.log(1 + documents / spread[word])),
  };
}

/** The root of a count keeps a word that one document repeats from becoming a topic. Other words are left out. */
export function signalsOf(corpus: Corpus, { words, rarities }: Vocabulary): SparseSignals {
  const placeOf = new Map(words.map((word, place) => [word, place]));
  const places = Int32Array.from(corpus.vocabulary, (word) => placeOf.get(word) ?? -1);
  const [starts, items, values] = [
    new Int32Array(corpus.starts.length),
    new Int32Array(corpus.items.length),
    new Float32Array(corpus.items.length),
  ];
  for (let document = 0, end = 0; document + 1 < starts.length; starts[++document] = end) {
    let squares = 0;
    for (let at = corpus.starts[document]; at < corpus.starts[document + 1]; at++) {
      const place = places[corpus.items[at]];
      if (place < 0 || corpus.counts[at] === 0) continue;
      items[end] = place;
      values[end] = Math.sqrt(corpus.counts[at]) * rarities[place];
      squares += values[end++] ** 2;
    }
    for (let at = starts[document]; at < end; at++) values[at] /= Math.sqrt(squares);
  }
  return { starts, items, values };
}

/** Documents as sparse counts of words. */
import { type Lists, packLists } from "../core/adjacency.js";

/**
 * Word counts in compressed sparse row form. The entries of document i run from `starts[i]` up to `starts[i + 1]`.
 * `items` holds their indices in the vocabulary, and `counts` how often each occurs.
 */
export interface Corpus extends Lists {
  readonly vocabulary: readonly string[];
  readonly counts: Float32Array;
  readonly names?: readonly string[];
}

/** Runs of at least two letters, in lower case. An apostrophe inside a word stays. */
const WORD = /\p{L}[\p{L}\p{M}]+(?:'\p{L}+)?/gu;

/** Gathers documents one at a time, so that their text need not be held. */
export class CorpusBuilder {
  readonly #places = new Map<string, number>();
  readonly #words: Int32Array[] = [];
  readonly #counts: Float32Array[] = [];
  readonly #names: string[] = [];

  addCounts(name: string, counts: Iterable<readonly [word: string, count: number]>): void {
    const merged = new Map<number, number>();
    for (const [word, count] of counts) {
      const place = this.#places.get(word) ?? this.#places.size;
      this.#places.set(word, place);
      merged.set(place, (merged.get(place) ?? 0) + count);
    }
    this.#names.push(name);
    this.#words.push(Int32Array.from(merged.keys()));
    this.#counts.push(Float32Array.from(merged.values()));
  }

  addText(name: string, text: string): void {
    const words = text.normalize().toLowerCase().replaceAll("’", "'").match(WORD) ?? [];
    this.addCounts(
      name,
      words.map((word) => [word, 1]),
    );
  }

  build(): Corpus {
    const { starts, items } = packLists(this.#words);
    const counts = new Float32Array(items.length);
    for (const [i, part] of this.#counts.entries()) counts.set(part, starts[i]);
    return { vocabulary: [...this.#places.keys()], starts, items, counts, names: this.#names };
  }
}

export function corpusOfTexts(texts: readonly string[]): Corpus {
  const builder = new CorpusBuilder();
  for (const [i, text] of texts.entries()) builder.addText(String(i), text);
  return builder.build();
}

/** Reads documents: text files, the lines of one file, or bags of words in the UCI format. */
import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError } from "../core/errors.js";
import type { CorpusBuilder } from "../learning/corpus.js";
import { naming, readWith } from "./files.js";
import { about, decodeText, type Listener, quote } from "./text.js";

/** The numbers of documents, words and entries, each alone on a line. */
const UCI_START = /^\s*(\d+)[ \t]*\n\s*(\d+)[ \t]*\n\s*(\d+)[ \t]*(?:\n|$)/;
const MOST_DOCUMENTS = 2 ** 24;

export interface CorpusOptions extends Listener {
  /** The words of a UCI file, one a line. The default is the vocab file beside it. */
  readonly vocabulary?: string;
}

export function isDocword(path: string): boolean {
  return /^docword\b/i.test(basename(path));
}

function readText(path: string, listener: Listener): Promise<string> {
  return readWith(path, (bytes) => decodeText(bytes, about(path, listener)));
}

async function vocabularyFor(path: string, options: CorpusOptions): Promise<string[]> {
  const beside = [basename(path).replace(/^docword/i, "vocab"), "vocab.txt"].map((name) =>
    join(dirname(path), name),
  );
  const file =
    options.vocabulary ?? beside.find((candidate) => candidate !== join(path) && existsSync(candidate));
  if (!file)
    throw new InputError(
      `${path} holds bags of words, but there is no vocab.txt beside it. Name its words with --vocabulary.`,
    );
  return (await readText(file, options))
    .split("\n")
    .map((word) => word.trim())
    .filter(Boolean);
}

function addBags(builder: CorpusBuilder, text: string, words: readonly string[], prefix: string): void {
  const [header, ...sizes] = UCI_START.exec(text) ?? [""];
  if (!header)
    throw new InputError("it must start with the numbers of documents, words and entries, one a line");
  const [documents, size, entries] = sizes.map(Number);
  if (documents > MOST_DOCUMENTS)
    throw new InputError(`it has ${documents} documents, and the limit is ${MOST_DOCUMENTS}`);
  if (size !== words.length)
    throw new InputError(`it has ${size} words, but its vocabulary has ${words.length}`);
  const bags = new Map<number, number[]>();
  let [line, found] = [header.split("\n").length - 1, 0];
  for (const [, row] of text.slice(header.length).matchAll(/(.*)\n?/g)) {
    line++;
    if (row.trim() === "") continue;
    const [document, word, count, extra] = row.trim().split(/\s+/).map(Number);
    const isIn = (index: number, end: number): boolean =>
      Number.isInteger(index) && index >= 1 && index <= end;
    if (!(isIn(document, documents) && isIn(word, size) && count >= 0 && count < 1e30 && extra === undefined))
      throw new InputError(
        `line ${line} is ${quote(row)}, but must be a document from 1 to ${documents}, a word from 1 to ${size}, and a count`,
      );
    if (!bags.has(document)) bags.set(document, []);
    bags.get(document)?.push(word - 1, count);
    found++;
  }
  if (found !== entries) throw new InputError(`it promises ${entries} entries, but has ${found}`);
  for (let document = 1; document <= documents; document++) {
    const bag = bags.get(document) ?? [];
    builder.addCounts(
      `${prefix}${document}`,
      Array.from({ length: bag.length / 2 }, (_, i) => [words[bag[2 * i]], bag[2 * i + 1]]),
    );
  }
}

/** Adds a file of bags of words, or else of one document a line. A document is named by its number, after `prefix`. */
export async function addCollection(
  builder: CorpusBuilder,
  path: string,
  prefix: string,
  options: CorpusOptions,
): Promise<void> {
  const text = await readText(path, options);
  if (isDocword(path) || options.vocabulary !== undefined || UCI_START.test(text)) {
    const words = await vocabularyFor(path, options);
    await naming(path, async () => addBags(builder, text, words, prefix));
  } else {
    for (const [i, line] of text.split("\n").entries())
      if (line.trim() !== "") builder.addText(`${prefix}${i + 1}`, line);
  }
}

export async function addDocument(
  builder: CorpusBuilder,
  path: string,
  name: string,
  listener: Listener,
): Promise<void> {
  builder.addText(name, await readText(path, listener));
}

/**
 * The record of what jobs have written in an output folder, and from what. An entry is made before its file
 * gets its name, so a crash never leaves a file of ours unrecorded. Each process appends to a log of its own,
 * which is safe on a shared file system. Every version that was ever written must stay readable.
 */
import { randomBytes } from "node:crypto";
import { createReadStream } from "node:fs";
import { appendFile, mkdir, readdir, stat } from "node:fs/promises";
import { join, relative, sep } from "node:path";
import { InputError } from "../../src/core/errors.js";
import { writing } from "../../src/io/files.js";
import { type Fingerprint, fingerprintOf, matching } from "./fingerprint.js";

export const LEDGER_FOLDER = ".sparseflow";
const VERSION = 1;

/** What a file is made from: the hash of the settings, and each file that is read. */
export interface Origin {
  readonly settings: string;
  readonly reads: readonly Fingerprint[];
}

interface Entry extends Origin {
  readonly version: number;
  /** From the output folder, with forward slashes. */
  readonly path: string;
  readonly file: Fingerprint;
  readonly facts: object;
}

export class Ledger {
  readonly root: string;
  readonly #log = `${randomBytes(8).toString("hex")}.jsonl`;
  readonly #entries = new Map<string, Entry[]>();
  /** The bytes of each other log that have been read. */
  readonly #seen = new Map<string, number>();
  #turn: Promise<unknown> = Promise.resolve();

  constructor(root: string) {
    this.root = root;
  }

  /** Reads what other processes have recorded since the last call. */
  refresh(): Promise<void> {
    return this.#inTurn(async () => {
      const names = await readdir(join(this.root, LEDGER_FOLDER)).catch(() => []);
      for (const name of names) if (name.endsWith(".jsonl") && name !== this.#log) await this.#readLog(name);
    });
  }

  /** Whether the file is as a job wrote it. */
  async owns(path: string): Promise<boolean> {
    return (await this.#entriesOf(path)).length > 0;
  }

  /** What was recorded with the file, if it is as it was written, from these settings and these files as they are. */
  async find(path: string, settings: string, reads: readonly string[]): Promise<object | undefined> {
    let entries = (await this.#entriesOf(path)).filter(
      (entry) => entry.settings === settings && entry.reads.length === reads.length,
    );
    for (const [i, source] of reads.entries())
      entries = await matching(source, entries, (entry) => entry.reads[i]);
    return entries.at(-1)?.facts;
  }

  /** Records that `temporary` is about to become `path`. */
  async record(path: string, temporary: string, origin: Origin, facts: object): Promise<void> {
    const entry = {
      version: VERSION,
      path: this.#nameOf(path),
      file: await fingerprintOf(temporary),
      ...origin,
      facts,
    };
    const folder = join(this.root, LEDGER_FOLDER);
    await this.#inTurn(() =>
      writing(folder, async () => {
        await mkdir(folder, { recursive: true });
        // The first line break ends any entry that a full disk cut short.
        await appendFile(join(folder, this.#log), `\n${JSON.stringify(entry)}\n`, { flush: true });
      }),
    );
    this.#add(entry);
  }

  #inTurn(step: () => Promise<void>): Promise<void> {
    const done = this.#turn.then(step);
    this.#turn = done.catch(() => {});
    return done;
  }

  #nameOf(path: string): string {
    return relative(this.root, path).replaceAll(sep, "/");
  }

  #add(entry: Entry): void {
    this.#entries.set(entry.path, [...(this.#entries.get(entry.path) ?? []), entry]);
  }

  #entriesOf(path: string): Promise<Entry[]> {
    return matching(path, this.#entries.get(this.#nameOf(path)) ?? [], ({ file }) => file);
  }

  async #readLog(name: string): Promise<void> {
    const path = join(this.root, LEDGER_FOLDER, name);
    const start = this.#seen.get(name) ?? 0;
    if (((await stat(path).catch(() => undefined))?.size ?? 0) <= start) return;
    const bytes = Buffer.concat(await createReadStream(path, { start }).toArray());
    const end = bytes.lastIndexOf("\n") + 1;
    for (const entry of bytes.toString("utf8", 0, end).split("\n").flatMap(parseEntry)) {
      if (entry.version !== VERSION)
        throw new InputError(
          `${path} is a job record of version ${JSON.stringify(entry.version)}, and this sparseflow knows only version ${VERSION}. Upgrade sparseflow.`,
        );
      if (entry.file && Array.isArray(entry.reads)) this.#add(entry);
    }
    this.#seen.set(name, start + end);
  }
}

/** A line that a crash cut short was never followed by its file, and counts for nothing. */
function parseEntry(line: string): Entry[] {
  try {
    return line.startsWith("{") ? [JSON.parse(line)] : [];
  } catch {
    return [];
  }
}

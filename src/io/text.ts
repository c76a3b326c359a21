/** Decodes the text files that people and spreadsheets save. */
import { isUtf8 } from "node:buffer";
import { InputError } from "../core/errors.js";

/** The option that every reader has. */
export interface Listener {
  /** Called with a warning for anything that had to be guessed, left out or filled in. */
  onWarning?: (message: string) => void;
}

function encodingOf(bytes: Buffer): string | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return isUtf8(bytes) ? "utf-8" : undefined;
}

/** @internal The text, with no byte-order mark and with \n as its only line end. */
export function decodeText(bytes: Buffer, { onWarning }: Listener): string {
  if (/^(504b0304|d0cf11e0|1f8b)/.test(bytes.toString("hex", 0, 4))) {
    throw new InputError("it is a spreadsheet or an archive, not text. Unpack it, or save it as CSV");
  }
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding ?? "windows-1252").decode(bytes);
  if (text.includes("\0")) throw new InputError("it is not a text file");
  if (!encoding) onWarning?.("it is not UTF-8, so its names are read as Windows-1252");
  return text.replace(/\r\n?/g, "\n").replace(/\cZ$/, "");
}

/** @internal The text as UTF-8 that ends in a line end. Plain UTF-8 is not decoded, since it may be large. */
export function toUtf8(bytes: Buffer, listener: Listener): Buffer {
  if (encodingOf(bytes) !== "utf-8" || bytes.includes(0) || bytes.at(-1) === 0x1a)
    return Buffer.from(`${decodeText(bytes, listener)}\n`);
  const body = bytes.subarray(bytes.toString("hex", 0, 3) === "efbbbf" ? 3 : 0);
  return body.at(-1) === 0x0a ? body : Buffer.concat([body, Buffer.from("\n")]);
}

/** A listener that puts the file's name on each warning. */
export function about(path: string, { onWarning }: Listener): Listener {
  return { onWarning: (message) => onWarning?.(`${path}: ${message}.`) };
}

/** A user's text for a message, cut short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}

/** The first few of a user's names, for a message. */
export function quoteSome(names: readonly string[], most = 5): string {
  const rest = names.length > most ? ` and ${names.length - most} more` : "";
  return names.slice(0, most).map(quote).join(", ") + rest;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Parses a DICOM file as far as its pixels, and keeps each element before them as it is stored. */
import { inflateRawSync } from "node:zlib";
import parser, { type DataSet, type Element } from "dicom-parser";
import { InputError, messageOf } from "../../../core/errors.js";
import { type ByteFile, inMemory, MOST_BYTES } from "../byte-file.js";
import { unsupported } from "../source.js";

export const PIXELS = "x7fe00010";
const FAMILY = "1.2.840.10008.1.2";
export const SYNTAX = {
  implicit: FAMILY,
  explicit: `${FAMILY}.1`,
  deflated: `${FAMILY}.1.99`,
  jpeg: `${FAMILY}.4.50`,
  rle: `${FAMILY}.5`,
};
const OTHER_SYNTAXES = [
  [/\.2\.2$/, "big-endian numbers"],
  [/\.4\.8[01]$/, "JPEG-LS"],
  [/\.4\.(9\d|20\d)$/, "JPEG 2000"],
  [/\.4\.10\d/, "MPEG video"],
  [/\.4\.[5-7]\d$/, "lossless or 12-bit JPEG"],
] as const;
/** The value representations whose length takes four bytes. */
export const LONG_KINDS = /^(O[BDFLVW]|SQ|SV|U[CNRTV])$/;
export const UNPACK = "Unpack it with gdcmconv --raw";

export interface Parsed {
  readonly set: DataSet;
  readonly syntax: string;
  /** What the offsets count in, which for a deflated file is not the file itself. */
  readonly file: ByteFile;
}

function parse(bytes: Uint8Array, untilTag?: string): DataSet {
  const inflater = (all: Uint8Array, start: number): Buffer =>
    Buffer.concat([
      all.subarray(0, start),
      inflateRawSync(all.subarray(start), { maxOutputLength: 2 ** 30 }),
    ]);
  return parser.parseDicom(bytes, { untilTag, inflater });
}

function damaged(error: unknown): InputError {
  const cause = messageOf(Object(error).exception ?? error).replace(/^dicomParser\S*( -)? /, "");
  return new InputError(`it is a DICOM file that is damaged or cut short (${cause})`);
}

function syntaxOf(head: Buffer): string {
  try {
    return parser.readPart10Header(head).string("x00020010") ?? "none";
  } catch (error) {
    throw damaged(error);
  }
}

export function parseDicom(file: ByteFile): Parsed {
  const syntax = syntaxOf(file.read(0, Math.min(file.size, 2 ** 16)));
  if (!Object.values(SYNTAX).includes(syntax)) {
    const name =
      OTHER_SYNTAXES.find(([ending]) => ending.test(syntax))?.[1] ??
      `the transfer syntax ${syntax.slice(0, 64)}`;
    throw unsupported(`a DICOM file that uses ${name}`, UNPACK);
  }
  const isPlain = syntax === SYNTAX.implicit || syntax === SYNTAX.explicit;
  // Plain pixels are read later, so ever more of the start is tried until it reaches them.
  for (let length = isPlain ? 2 ** 20 : MOST_BYTES; ; length *= 16) {
    const bytes = file.read(0, Math.min(file.size, length));
    try {
      const set = parse(bytes, isPlain ? PIXELS : undefined);
      if (set.elements[PIXELS] || length >= file.size)
        return { set, syntax, file: isPlain ? file : inMemory(set.byteArray) };
    } catch (error) {
      if (length >= file.size) throw damaged(error);
    }
  }
}

/** By tag, without those that describe the file or its groups. */
export function storedElements({ set }: Parsed): Map<string, Buffer> {
  const startOf = ({ dataOffset, vr }: Element): number => dataOffset - (vr && LONG_KINDS.test(vr) ? 12 : 8);
  const all = Object.values(set.elements).sort((a, b) => a.dataOffset - b.dataOffset);
  return new Map(
    all.flatMap((element, i) =>
      /^x(0002|....0000)/.test(element.tag) || element.tag >= "x7fe0" || !all[i + 1]
        ? []
        : [
            [
              element.tag,
              Buffer.from(set.byteArray.subarray(startOf(element), startOf(all[i + 1]))),
            ] as const,
          ],
    ),
  );
}

/** MRC2014 maps and stacks. A copy keeps the header and the extended header, with new statistics. */
import { InputError } from "../../core/errors.js";
import type { Samples } from "../../core/image.js";
import { type Axis, countPlanes, countSamples, type ValueType } from "../../core/volume.js";
import { nameAxes, SPACING, stepOf, stepsIn } from "./axes.js";
import { createBytes } from "./byte-file.js";
import { rawBytes, rawSource } from "./raw.js";
import { unsupported, type VolumeCodec, type VolumeSource } from "./source.js";
import { typeAmong } from "./values.js";

const HEADER_BYTES = 1024;
/** The numbers of the header's words of four bytes. */
const WORD = {
  lengths: 0,
  mode: 3,
  grid: 7,
  cell: 10,
  angles: 13,
  axes: 16,
  least: 19,
  group: 22,
  extended: 23,
  version: 27,
  imod: 38,
  spread: 54,
};
const MODES: Partial<Record<ValueType, number>> = { int8: 0, int16: 1, uint16: 6, float16: 12, float32: 2 };
const TYPES = Object.keys(MODES) as ValueType[];
const IMOD = 1146047817;
/** The space groups of a stack of images, of one volume, and of a stack of volumes. */
const [IMAGES, VOLUME, VOLUMES] = [0, 1, 401];
const ORDER: Axis[] = ["T", "Z", "Y", "X"];

/** The stamp is often wrong, so the byte order is the one in which the mode and the first axis are small. */
class Header {
  readonly bytes: Buffer;
  readonly isBigEndian: boolean;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.isBigEndian = [WORD.mode, WORD.axes].some((word) => bytes.readUInt32LE(4 * word) >= 2 ** 24);
  }

  get(word: number, kind: "Int32" | "Float" = "Int32"): number {
    return this.bytes[`read${kind}${this.isBigEndian ? "BE" : "LE"}`](4 * word);
  }

  set(word: number, kind: "Int32" | "Float", ...values: number[]): void {
    for (const [i, value] of values.entries())
      this.bytes[`write${kind}${this.isBigEndian ? "BE" : "LE"}`](value, 4 * (word + i));
  }
}

function newHeader(source: VolumeSource, lost: string[]): Header {
  const { X, Y, Z, T } = source.sizes;
  const [x = 0, y = 0, z = 0, t] = stepsIn(source, "Å", "s", lost);
  if (t) lost.push(SPACING);
  const header = new Header(Buffer.alloc(HEADER_BYTES));
  header.set(WORD.lengths, "Int32", X, Y, countPlanes(source));
  header.set(WORD.grid, "Int32", X, Y, Z);
  header.set(WORD.cell, "Float", X * x, Y * y, Z * z, 90, 90, 90);
  header.set(WORD.axes, "Int32", 1, 2, 3);
  header.set(WORD.group, "Int32", Z === 1 ? IMAGES : T > 1 ? VOLUMES : VOLUME);
  header.set(WORD.version, "Int32", 20141);
  header.bytes.write("MAP DD", 208, "latin1");
  return header;
}

class Statistics {
  least = Infinity;
  most = -Infinity;
  sum = 0;
  squares = 0;

  add(values: Samples, rounds: boolean): void {
    for (let i = 0; i < values.length; i++) {
      const value = rounds ? Math.round(values[i]) : values[i];
      if (value < this.least) this.least = value;
      if (value > this.most) this.most = value;
      this.sum += value;
      this.squares += value * value;
    }
  }
}

export const codec: VolumeCodec = {
  async open(file, { path }) {
    const header = new Header(file.read(0, HEADER_BYTES));
    const [X, Y, planes, mode] = [0, 1, 2, 3].map((word) => header.get(word));
    const isUnsigned = mode === 0 && header.get(WORD.imod) === IMOD && (header.get(WORD.imod + 1) & 1) === 0;
    const type = isUnsigned ? "uint8" : TYPES.find((name) => MODES[name] === mode);
    if (!type)
      throw unsupported(`an MRC file of mode ${mode}`, "Convert it to mode 2, as with IMOD's newstack");
    const [group, extended] = [header.get(WORD.group), header.get(WORD.extended)];
    if (extended < 0)
      throw new InputError("its MRC header is damaged: its extended header has a negative length");
    const Z = group >= VOLUMES && group <= 630 ? header.get(WORD.grid + 2) : group === IMAGES ? 1 : planes;
    const { sizes } = nameAxes([planes / Z, Z, Y, X], "TZYX");
    // The cell is given along the crystal's axes, which the header maps to columns, rows and sections.
    const [x, y, z] = [0, 1, 2].map((i) => {
      const axis = [1, 2, 3].includes(header.get(WORD.axes + i)) ? header.get(WORD.axes + i) - 1 : i;
      return stepOf(
        Number((header.get(WORD.cell + axis, "Float") / header.get(WORD.grid + axis)).toPrecision(7)),
        "Å",
      );
    });
    const start = HEADER_BYTES + extended;
    const native = { format: "MRC", names: ["MRC header"], header: file.read(0, start) };
    const layout = {
      sizes,
      spacing: { X: x, Y: y, Z: Z > 1 ? z : undefined },
      isAlbum: /\.mrcs$/i.test(path),
      metadata: { native },
    };
    return rawSource(file, layout, { type, isBigEndian: header.isBigEndian, start, order: ORDER });
  },

  objectionTo: ({ sizes }) => sizes.C > 1 && "it holds one channel",

  async write(source, { temporary, lost }) {
    const old = source.metadata.native?.header as Buffer | undefined;
    const header = old ? new Header(Buffer.from(old)) : newHeader(source, lost);
    const type = old && source.type === "uint8" ? source.type : typeAmong(TYPES, source, lost);
    const statistics = new Statistics();
    const read: VolumeSource["read"] = async (region) => {
      const values = await source.read(region);
      statistics.add(values, type[0] !== "f");
      return values;
    };
    await createBytes(temporary, async (put) => {
      let at = header.bytes.length;
      for await (const bytes of rawBytes({ ...source, read }, ORDER, {
        type,
        isBigEndian: header.isBigEndian,
      })) {
        await put(bytes, at);
        at += bytes.length;
      }
      const [mean, meanSquare] = [statistics.sum, statistics.squares].map(
        (sum) => sum / countSamples(source),
      );
      header.set(WORD.mode, "Int32", MODES[type] ?? 0);
      header.set(WORD.least, "Float", statistics.least, statistics.most, mean);
      header.set(WORD.spread, "Float", Math.sqrt(Math.max(0, meanSquare - mean ** 2)));
      await put(header.bytes, 0);
    });
  },
};

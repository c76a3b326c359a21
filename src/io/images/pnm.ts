/** Netpbm's PGM and PPM, binary or plain, with any largest value. */
import { InputError } from "../../core/errors.js";
import { rangeOf, selectChannels } from "../../core/image.js";
import { alignedCopy, bytesOf } from "../files.js";
import { type Codec, severalPages } from "./codec.js";

const MAGIC = /^P[2356][\s#]/;
const COMMENT = "#[^\\r\\n]*[\\r\\n]";
const FIELD = `(?:\\s|${COMMENT})+(\\d+)`;
const HEADER = new RegExp(`^P([2356])${FIELD}${FIELD}${FIELD}(?:\\s|${COMMENT})`);

interface Header {
  readonly plain: boolean;
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  readonly range: number;
  readonly start: number;
}

function readHeader(bytes: Buffer): Header {
  const match = HEADER.exec(bytes.toString("latin1", 0, 65536));
  const [kind, width, height, range] = match?.slice(1).map(Number) ?? [];
  if (!match || width < 1 || height < 1 || range < 1 || range > 65535)
    throw new InputError("its PGM or PPM header is damaged");
  return { plain: kind < 5, width, height, channels: kind % 3 === 0 ? 3 : 1, range, start: match[0].length };
}

function readPlain(body: Buffer, count: number, range: number): Uint8Array | Uint16Array {
  const words = body.toString("latin1").replace(/#.*/g, "").match(/\S+/g) ?? [];
  if (/^P\d$/.test(words[count] ?? "")) throw severalPages("several");
  if (words.length !== count)
    throw new InputError(`its header promises ${count} samples, but it holds ${words.length}`);
  const bad = words.find((word) => !/^\d+$/.test(word) || Number(word) > range);
  if (bad)
    throw new InputError(
      `it holds the sample "${bad.slice(0, 20)}", which is not a whole number from 0 to ${range}`,
    );
  return range > 255 ? Uint16Array.from(words, Number) : Uint8Array.from(words, Number);
}

function readBinary(body: Buffer, count: number, range: number): Uint8Array | Uint16Array {
  const length = range > 255 ? 2 * count : count;
  if (body.length < length)
    throw new InputError(`it is cut short: it holds ${body.length} of ${length} bytes of pixels`);
  if (MAGIC.test(body.toString("latin1", length, length + 16).trimStart())) throw severalPages("several");
  const samples = body.subarray(0, length);
  return range > 255
    ? new Uint16Array(alignedCopy(samples).swap16().buffer)
    : new Uint8Array(samples.buffer, samples.byteOffset, length);
}

export const pnm: Codec = {
  name: "PGM or PPM",
  extensions: ["ppm", "pgm", "pnm"],
  depth: 16,
  alpha: false,
  keeps: [],
  anyRange: true,
  recognises: (head) => MAGIC.test(head.toString("latin1", 0, 3)),
  measure(head) {
    const { width, height } = readHeader(head);
    return [width, height];
  },
  async decode(bytes) {
    const { plain, width, height, channels, range, start } = readHeader(bytes);
    const data = (plain ? readPlain : readBinary)(bytes.subarray(start), width * height * channels, range);
    return { width, height, channels, data, range };
  },
  async encode(photo, extension) {
    if (extension === "pgm" && photo.channels === 3)
      throw new InputError("PGM cannot hold colour. Use .ppm or .png");
    const { width, height, channels, data } =
      extension === "ppm" && photo.channels === 1 ? selectChannels(photo, [0, 0, 0]) : photo;
    const header = Buffer.from(`P${channels === 3 ? 6 : 5}\n${width} ${height}\n${rangeOf(photo)}\n`);
    return [header, data.BYTES_PER_ELEMENT === 2 ? alignedCopy(bytesOf(data)).swap16() : bytesOf(data)];
  },
};

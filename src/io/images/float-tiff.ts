/** Writes an uncompressed float32 TIFF, which sharp can read but not write. */
import { colourChannels, hasAlpha, type Image } from "../../core/image.js";
import { bytesOf } from "../files.js";

const [SHORT, LONG] = [3, 4];
const HEADER_BYTES = 256;
/** Where the lists that do not fit in their entries go. */
const LISTS_AT = 200;

export function encodeFloatTiff(image: Image): Uint8Array[] {
  const { width, height, channels } = image;
  const data = image.data instanceof Float32Array ? image.data : new Float32Array(image.data);
  const each = (value: number): number[] => new Array(channels).fill(value);
  const fields = Object.values({
    width: [256, LONG, width],
    height: [257, LONG, height],
    bitsPerSample: [258, SHORT, ...each(32)],
    noCompression: [259, SHORT, 1],
    greyOrRgb: [262, SHORT, colourChannels(image) === 3 ? 2 : 1],
    stripOffset: [273, LONG, HEADER_BYTES],
    samplesPerPixel: [277, SHORT, channels],
    rowsPerStrip: [278, LONG, height],
    stripBytes: [279, LONG, data.byteLength],
    ...(hasAlpha(image) && { straightAlpha: [338, SHORT, 2] }),
    floatSamples: [339, SHORT, ...each(3)],
  });
  const header = Buffer.alloc(HEADER_BYTES);
  header.write("II*\0\x08", "latin1");
  header.writeUInt16LE(fields.length, 8);
  let lists = LISTS_AT;
  for (const [i, [tag, type, ...values]] of fields.entries()) {
    const entry = 10 + 12 * i;
    const bytes = bytesOf(type === SHORT ? Uint16Array.from(values) : Uint32Array.from(values));
    header.writeUInt16LE(tag, entry);
    header.writeUInt16LE(type, entry + 2);
    header.writeUInt32LE(values.length, entry + 4);
    if (bytes.length > 4) {
      header.writeUInt32LE(lists, entry + 8);
      lists += bytes.copy(header, lists);
    } else {
      bytes.copy(header, entry + 8);
    }
  }
  return [header, bytesOf(data)];
}

/**
 * The messages between a client and `sparseflow serve`. Each is the length of a JSON text as four bytes, that text, and
 * then the bytes of its arrays, in the order in which the text names them. All numbers are little-endian.
 */
import { readSync } from "node:fs";

/** A client checks it. It rises with any change that an older client could not follow. */
export const PROTOCOL = 1;

const TYPES = { f8: Float64Array, f4: Float32Array, i4: Int32Array, u2: Uint16Array, u1: Uint8Array };
/** Smaller messages are joined, to be written in one call. */
const JOINED_BYTES = 2 ** 16;

/** Returns false if the input has ended. */
function fill(bytes: Uint8Array): boolean {
  for (let done = 0, got = 0; done < bytes.length; done += got) {
    got = readSync(0, bytes, done, Math.min(bytes.length - done, 2 ** 30), null);
    if (got === 0) return false;
  }
  return true;
}

/** Waits for the next message on standard input. It is undefined once the client has gone. */
export function receive(): unknown {
  const length = Buffer.alloc(4);
  if (!fill(length)) return undefined;
  const text = Buffer.allocUnsafe(length.readUInt32LE());
  let isWhole = fill(text);
  if (!isWhole) return undefined;
  const message = JSON.parse(text.toString(), (_, value) => {
    if (value?.$array === undefined) return value;
    const array = new TYPES[value.$array as keyof typeof TYPES](value.length);
    isWhole &&= fill(new Uint8Array(array.buffer));
    return array;
  });
  return isWhole ? message : undefined;
}

export async function send(message: object): Promise<void> {
  const arrays: Uint8Array[] = [];
  const text = JSON.stringify(message, (_, value) => {
    if (typeof value === "number" && !Number.isFinite(value)) return { $number: String(value) };
    const type = ArrayBuffer.isView(value) && Object.entries(TYPES).find(([, kind]) => value instanceof kind);
    if (!type) return value;
    arrays.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    return { $array: type[0], length: (value as Uint8Array).length };
  });
  const head = Buffer.from(`    ${text}`);
  head.writeUInt32LE(head.length - 4);
  const isSmall = arrays.reduce((sum, { length }) => sum + length, 0) < JOINED_BYTES;
  for (const part of isSmall ? [Buffer.concat([head, ...arrays])] : [head, ...arrays])
    await new Promise((written) => process.stdout.write(part, written));
}

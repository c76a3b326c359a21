/** Decodes the compressed frames of a DICOM file into the bytes that a plain file would hold. */
import parser from "dicom-parser";
import { InputError, messageOf } from "../../../core/errors.js";
import { bytesOf } from "../../files.js";
import { markedAsRgb } from "../../images/jpeg-segments.js";
import { decodeWithSharp } from "../../images/sharp-decode.js";
import { checkPiece } from "../byte-file.js";
import { type Parsed, PIXELS, SYNTAX } from "./header.js";

/** No run of RLE, and no block of JPEG, shrinks by more. */
const MOST_RATIO = { [SYNTAX.rle]: 64, [SYNTAX.jpeg]: 2048 };

function storedFrame({ set }: Parsed, frame: number, frames: number): Buffer {
  const element = set.elements[PIXELS];
  const count = element.fragments?.length ?? 0;
  try {
    if (frames === 1 || frames === count)
      return bytesOf(parser.readEncapsulatedPixelDataFromFragments(set, element, frame, count / frames));
    const table = element.basicOffsetTable?.length
      ? undefined
      : parser.createJPEGBasicOffsetTable(set, element);
    return bytesOf(parser.readEncapsulatedImageFrame(set, element, frame, table));
  } catch (error) {
    throw new InputError(`its frame ${frame + 1} is missing or damaged (${messageOf(error)})`);
  }
}

/** A frame is a segment of PackBits for each byte of each sample, the highest byte first. */
function undoRle(frame: Buffer, out: Buffer, samples: number, width: number): void {
  const step = samples * width;
  if (frame.length < 64 || step > 15 || frame.readUInt32LE(0) !== step)
    throw new InputError("its RLE header is damaged");
  for (let segment = 0; segment < step; segment++) {
    let to = segment - (segment % width) + width - 1 - (segment % width);
    for (let at = frame.readUInt32LE(4 + 4 * segment); to < out.length; ) {
      const code = frame[at++];
      const [count, used] = code < 128 ? [code + 1, code + 1] : code > 128 ? [257 - code, 1] : [0, 0];
      if (at + used > frame.length) throw new InputError("its RLE data is cut short");
      for (let i = 0; i < count && to < out.length; i++, to += step) out[to] = frame[at + (i % used)];
      at += used;
    }
  }
}

/** The samples of a pixel lie together, of `width` bytes each. */
export async function decodeFrames(
  parsed: Parsed,
  [frames, pixels, samples, width]: readonly number[],
): Promise<Buffer> {
  const length = pixels * samples * width;
  if (frames * length > parsed.file.size * MOST_RATIO[parsed.syntax])
    throw new InputError(
      `its header promises ${frames * length} bytes of pixels, which the file is too small to hold`,
    );
  checkPiece(frames * length);
  const isRgb = parsed.set.string("x00280004") === "RGB";
  const bytes = Buffer.alloc(frames * length);
  for (let i = 0; i < frames; i++) {
    const [frame, out] = [storedFrame(parsed, i, frames), bytes.subarray(i * length, (i + 1) * length)];
    if (parsed.syntax === SYNTAX.rle) undoRle(frame, out, samples, width);
    else {
      const { data } = await decodeWithSharp(isRgb ? markedAsRgb(frame) : frame, pixels);
      if (data.byteLength !== length)
        throw new InputError(`its frame ${i + 1} is not of the size that its header states`);
      out.set(bytesOf(data));
    }
  }
  return bytes;
}

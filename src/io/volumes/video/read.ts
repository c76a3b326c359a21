/** Opens a video as a volume. Its frames are decoded in order, and the decoder starts again for one that has passed. */
import { InputError } from "../../../core/errors.js";
import { arrayOf, cutRegion, planeOf } from "../../../core/volume.js";
import { MAX_PIXELS } from "../../images/codec.js";
import type { ByteFile } from "../byte-file.js";
import { checkSizes, type OpenOptions, type VolumeSource } from "../source.js";
import { everyFrame, inputOf, start } from "./ffmpeg.js";
import { decodeFrame, frameBytes } from "./pixels.js";
import { probe, type Video } from "./probe.js";

/** A filter goes back by a chunk and its neighbours, so these many frames are kept, or if more, these many bytes. */
const [LEAST_KEPT, KEPT_BYTES] = [32, 2 ** 27];

async function* framesOf({ path, stream, pixels, width, height }: Video): AsyncGenerator<Buffer> {
  const output = [
    "-map",
    `0:${stream.index}`,
    ...(await everyFrame()),
    "-pix_fmt",
    pixels.name,
    "-f",
    "rawvideo",
    "pipe:1",
  ];
  const { child, ended } = start("ffmpeg", ["-nostdin", ...inputOf(path), ...output]);
  const length = frameBytes(pixels, width, height);
  try {
    let [frame, filled] = [Buffer.allocUnsafeSlow(length), 0];
    for await (const part of child.stdout as AsyncIterable<Buffer>) {
      for (let at = 0; at < part.length; ) {
        const count = part.copy(frame, filled, at);
        [at, filled] = [at + count, filled + count];
        if (filled < length) continue;
        yield frame;
        [frame, filled] = [Buffer.allocUnsafeSlow(length), 0];
      }
    }
    await ended;
  } finally {
    child.kill("SIGKILL");
  }
}

class Decoder {
  readonly #video: Video;
  readonly #kept = new Map<number, Buffer>();
  #frames: AsyncGenerator<Buffer> | undefined;
  #next = 0;
  #turn: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(video: Video) {
    this.#video = video;
  }

  frame(index: number): Promise<Buffer> {
    const found = this.#turn.then(() => this.#kept.get(index) ?? this.#reach(index));
    this.#turn = found.catch(() => {});
    return found;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#turn;
    await this.#frames?.return(undefined);
  }

  async #reach(index: number): Promise<Buffer> {
    if (this.#isClosed) throw new InputError("it is closed");
    if (!this.#frames || index < this.#next) {
      await this.#frames?.return(undefined);
      [this.#frames, this.#next] = [framesOf(this.#video), 0];
      this.#kept.clear();
    }
    for (; this.#next <= index; this.#next++) {
      const { value, done } = await this.#frames.next();
      if (done) throw new InputError(`FFmpeg gave ${this.#next} of its ${this.#video.frames} frames`);
      this.#kept.set(this.#next, value);
      this.#kept.delete(this.#next - Math.max(LEAST_KEPT, Math.floor(KEPT_BYTES / value.length)));
    }
    return this.#kept.get(index) as Buffer;
  }
}

export async function openVideo(
  file: ByteFile,
  { path, maxPixels = MAX_PIXELS, onWarning }: OpenOptions & { path: string },
): Promise<VolumeSource> {
  file.close();
  const video = await probe(path, maxPixels, onWarning);
  const { width, height, pixels, rate, others } = video;
  const sizes = checkSizes({ T: video.frames, Z: 1, Y: height, X: width, C: pixels.channels });
  const type = pixels.bits > 8 ? "uint16" : "uint8";
  const decoder = new Decoder(video);
  const names = [
    ...new Set(others.map(({ codec_type }) => (codec_type === "audio" ? "sound" : `${codec_type} stream`))),
  ];
  return {
    sizes,
    type,
    array: pixels.yuv ? Float32Array : arrayOf(type),
    isRgb: sizes.C >= 3,
    alpha: sizes.C === 4 ? [3] : [],
    range: 2 ** pixels.bits - 1,
    spacing: { T: { size: rate[1] / rate[0], unit: "s" } },
    access: "planes",
    metadata: { native: { format: "video", names, header: video } },
    read: async (region) =>
      cutRegion(
        decodeFrame(await decoder.frame(region.t), pixels, width, height),
        planeOf({ sizes }),
        region,
      ),
    close: () => decoder.close(),
  };
}

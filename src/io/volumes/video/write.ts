/** Has FFmpeg encode a volume as video. The frames reach it in an IVF stream, which gives each its own time. */
import { pipeline } from "node:stream/promises";
import { isFloat, rangeOf } from "../../../core/image.js";
import { bytesIn, countPlanes, planeOf } from "../../../core/volume.js";
import { extensionOf } from "../../files.js";
import { SPACING, sizeIn } from "../axes.js";
import type { Target, VolumeSource } from "../source.js";
import { everyFrame, fileUrl, inputOf, start } from "./ffmpeg.js";
import { BT601, encodeFrame, type Pixels, plainPixels } from "./pixels.js";
import { type Fraction, fractionOf, USUAL_RATE, type Video } from "./probe.js";

interface Container {
  readonly muxer: string;
  readonly encoder: string;
  readonly isLossy?: boolean;
  /** Whether its frames must be evenly spaced in time. */
  readonly isSteady?: boolean;
  /** Whether it has no place for the range and the matrix of YUV, and players assume those of television. */
  readonly isUntagged?: boolean;
  /** The flags that mark its frames as interlaced, if it can be marked. */
  readonly interlacing?: string;
  /** The kinds of sound that it can hold, and the encoder for any other. */
  readonly sound?: readonly [RegExp, string];
}

const H264 = {
  encoder: "libx264 -crf 16",
  isLossy: true,
  interlacing: "-flags:0 +ildct",
  sound: [/^(aac|mp3|e?ac3|alac)$/, "aac"],
} as const;
const CONTAINERS: Record<string, Container> = {
  mkv: { muxer: "matroska", encoder: "ffv1", interlacing: "-field_order:0 ORDER", sound: [/./, "flac"] },
  avi: {
    muxer: "avi",
    encoder: "ffv1",
    isSteady: true,
    isUntagged: true,
    sound: [/^(pcm_\w+le|pcm_u8|mp[23]|ac3)$/, "pcm_s16le"],
  },
  y4m: {
    muxer: "yuv4mpegpipe",
    encoder: "wrapped_avframe -strict -1",
    isSteady: true,
    interlacing: "-field_order:0 ORDER",
  },
  webm: {
    muxer: "webm",
    encoder: "libvpx-vp9 -crf 18 -b:v 0",
    isLossy: true,
    sound: [/^(opus|vorbis)$/, "libopus"],
  },
  mp4: { muxer: "mp4", ...H264 },
  m4v: { muxer: "mp4", ...H264 },
  mov: { muxer: "mov", ...H264 },
};
const LOSSY_CODECS = /^(h26\d|hevc|av1|vp\d|mpeg\w+|mjpeg|theora|wmv\d|prores|dnxhd)$/;
const COLOUR_FLAGS = {
  color_range: "-color_range",
  color_space: "-colorspace",
  color_primaries: "-color_primaries",
  color_transfer: "-color_trc",
} as const;

interface Timing {
  readonly tick: Fraction;
  timeOf(frame: number): number;
}

function timingOf(
  source: VolumeSource,
  video: Video | undefined,
  { isSteady }: Container,
  lost: string[],
): Timing {
  const period = sizeIn(source.spacing?.T, "s");
  // A time lapse is played at the usual rate.
  const isPlayable = period !== undefined && period >= 1e-3 && period <= 1;
  if (
    Object.entries(source.spacing ?? {}).some(
      ([axis, step]) => step && !video && (axis !== "T" || !isPlayable),
    )
  )
    lost.push(SPACING);
  const rate = video?.rate ?? (isPlayable ? [Math.round(1001 / period), 1001] : USUAL_RATE);
  const { times = [], tick = USUAL_RATE } = video ?? {};
  const ticks = (rate[1] * tick[1]) / (rate[0] * tick[0]);
  const first = Math.round((times[0] ?? 0) / ticks);
  const isEven = times.every((time, i) => Math.abs(time - (first + i) * ticks) <= 0.501);
  if (!isEven && !isSteady) return { tick, timeOf: (frame) => times[frame] };
  if (times.some((time, i) => Math.abs(time - times[0] - i * ticks) > 1)) lost.push("uneven frame times");
  return { tick: [rate[1], rate[0]], timeOf: (frame) => (isSteady ? 0 : first) + frame };
}

async function* ivfOf(
  source: VolumeSource,
  pixels: Pixels,
  { tick, timeOf }: Timing,
  lost: string[],
): AsyncIterable<Buffer> {
  const { X, Y } = source.sizes;
  const header = Buffer.alloc(32);
  header.write(`DKIF\0\0 \0${pixels.tag}`, "latin1");
  header.writeUInt16LE(X, 12);
  header.writeUInt16LE(Y, 14);
  for (const [i, value] of [tick[1], tick[0], countPlanes(source)].entries())
    header.writeUInt32LE(value, 16 + 4 * i);
  yield header;
  let { range } = source;
  for (let frame = 0; frame < countPlanes(source); frame++) {
    const plane = planeOf(source, frame);
    const data = await source.read(plane);
    const white = range ?? rangeOf({ ...plane, data });
    range = white;
    if (source.type[0] !== "u" && !data.every((value) => value >= -0.25 * white && value <= 1.25 * white))
      lost.push(`values outside 0 to ${white}`);
    const [bytes, head] = [encodeFrame(data, white, pixels, X, Y), Buffer.alloc(12)];
    head.writeUInt32LE(bytes.length);
    head.writeBigInt64LE(BigInt(timeOf(frame)), 4);
    yield* [head, bytes];
  }
}

/** The flags that carry over the sound, the subtitles, the chapters and the tags of the second input. */
function carriedFrom({ path, others }: Video, { sound }: Container, target: Target): string[] {
  const isAlike = extensionOf(path) === extensionOf(target.path);
  const flags = ["-map_metadata", "1", "-map_chapters", "1"];
  let count = 0;
  for (const { index, codec_type: kind, codec_name: name = "" } of others) {
    const codec =
      kind === "audio"
        ? sound && (isAlike || sound[0].test(name) ? "copy" : sound[1])
        : isAlike && /subtitle|attachment/.test(kind) && "copy";
    if (codec) flags.push("-map", `1:${index}`, `-c:${++count}`, codec);
    if (codec !== "copy")
      target.lost.push(kind !== "audio" ? `${kind} stream` : codec ? "first encoding of its sound" : "sound");
  }
  return flags;
}

/** The flags that say how the frames are to be shown. */
function lookOf({ stream, isTurned, pixels }: Video, { interlacing }: Container, lost: string[]): string[] {
  // FFmpeg shows the top field first for "tt" and "tb" alike.
  const field = /^([tb])[tb]$/.exec(stream.field_order ?? "")?.[1];
  const isMarked = field && interlacing && !isTurned;
  if (field && !isMarked) lost.push("mark that it is interlaced");
  const aspect = fractionOf(stream.sample_aspect_ratio) ?? [1, 1];
  const filters = [
    `setsar=${(isTurned ? aspect.toReversed() : aspect).join("/")}:max=65535`,
    ...(pixels.yuv?.isFullRange ? ["setparams=range=pc"] : []),
    ...(isMarked ? [`setfield=${field}ff`] : []),
  ];
  const known = Object.entries(COLOUR_FLAGS).flatMap(([field, flag]) => {
    const value = stream[field as keyof typeof COLOUR_FLAGS];
    return value &&
      !/unknown|reserved|gbr|bt470m/.test(value) &&
      pixels.yuv &&
      `${flag} ${value}` !== "-color_trc bt470bg"
      ? [flag, value]
      : [];
  });
  return [
    "-vf",
    filters.join(),
    ...known,
    ...(isMarked ? interlacing.replace("ORDER", field + field).split(" ") : []),
  ];
}

export function objectionTo({ sizes, isRgb, alpha = [] }: VolumeSource): string | false {
  const fits = sizes.C === 1 || (isRgb && sizes.C === 3 + alpha.length && sizes.C <= 4);
  if (!fits || (sizes.T > 1 && sizes.Z > 1)) return "it holds one series of grey or RGB frames";
  return Math.max(sizes.X, sizes.Y) > 65535 && "it holds up to 65535 pixels a side";
}

export async function writeVideo(source: VolumeSource, target: Target): Promise<void> {
  const { lost } = target;
  const { sizes, type } = source;
  const container = CONTAINERS[extensionOf(target.path)];
  const video = source.metadata.native?.header as Video | undefined;
  const { yuv } = video?.pixels ?? {};
  const hasOtherMatrix = yuv !== undefined && yuv.weights !== BT601;
  // Such YUV would be shown in other colours, so it is written as RGB.
  const isMisread = container.isUntagged && (hasOtherMatrix || yuv?.isFullRange);
  const isAsStored =
    video?.pixels.channels === sizes.C && source.range === 2 ** video.pixels.bits - 1 && !isMisread;
  if (isAsStored && hasOtherMatrix && container.muxer === "yuv4mpegpipe") lost.push("colour matrix");
  const pixels = isAsStored
    ? video.pixels
    : plainPixels(sizes.C, bytesIn(type) > 1 && source.range !== 255 ? 16 : 8);
  const isEven = sizes.X % 2 === 0 && sizes.Y % 2 === 0;
  // Players expect YUV, and H.264 halves the colour only of a frame with even sides.
  const isConverted = container.isLossy
    ? !pixels.yuv || !isEven
    : container.muxer === "yuv4mpegpipe" && !pixels.yuv && sizes.C > 1;
  const conversion = [
    "-pix_fmt",
    `yuv${isEven && container.isLossy ? 420 : 444}p${pixels.bits > 8 ? "10le" : ""}`,
  ];
  if ((container.isLossy || isConverted) && !LOSSY_CODECS.test(video?.stream.codec_name ?? ""))
    lost.push("exact values");
  if (isConverted && sizes.C === 4) lost.push("transparency");
  if (!isAsStored && isFloat(new source.array(0))) lost.push(`precision beyond ${pixels.bits} bits`);
  const timing = timingOf(source, video, container, lost);
  const { child, ended } = start("ffmpeg", [
    ...["-copyts", "-f", "ivf", "-c:v", "rawvideo", "-i", "pipe:0"],
    ...(video ? inputOf(video.path) : []),
    ...["-map", "0:0", "-c:0", ...container.encoder.split(" "), "-enc_time_base:0", timing.tick.join(":")],
    ...(video
      ? [...carriedFrom(video, container, target), ...lookOf({ ...video, pixels }, container, lost)]
      : []),
    ...(isConverted ? [...conversion, ...(pixels.yuv ? [] : ["-colorspace", "smpte170m"])] : []),
    ...(await everyFrame()),
    ...["-f", container.muxer, fileUrl(target.temporary)],
  ]);
  try {
    await pipeline(ivfOf(source, pixels, timing, lost), child.stdin);
  } catch (error) {
    // If the pipe broke, the encoder has the cause.
    const isBroken = /EPIPE|EOF|ERR_STREAM/.test(Object(error).code);
    if (!isBroken) child.kill("SIGKILL");
    await ended.catch((cause) => Promise.reject(isBroken ? cause : error));
    throw error;
  }
  await ended;
}

/** What ffprobe says of a video: its streams, and the time of every frame. */
import { InputError } from "../../../core/errors.js";
import { checkPixels } from "../../images/codec.js";
import { inputOf, outputOf } from "./ffmpeg.js";
import { type Pixels, pixelsOf } from "./pixels.js";

export type Fraction = readonly [numerator: number, denominator: number];

export interface Stream {
  readonly index: number;
  readonly codec_type: string;
  readonly codec_name?: string;
  readonly width?: number;
  readonly height?: number;
  readonly pix_fmt?: string;
  readonly time_base?: string;
  readonly r_frame_rate?: string;
  readonly sample_aspect_ratio?: string;
  readonly field_order?: string;
  readonly color_space?: string;
  readonly color_range?: string;
  readonly color_primaries?: string;
  readonly color_transfer?: string;
  readonly disposition?: { readonly attached_pic?: number };
  readonly side_data_list?: readonly { readonly rotation?: number }[];
}

export interface Video {
  readonly path: string;
  readonly stream: Stream;
  readonly others: readonly Stream[];
  /** The sides of a frame as it is shown, which FFmpeg turns upright. */
  readonly width: number;
  readonly height: number;
  readonly isTurned: boolean;
  readonly pixels: Pixels;
  /** Frames a second, and seconds a tick. */
  readonly rate: Fraction;
  readonly tick: Fraction;
  /** The time of each frame in ticks. It is empty if the file gives no usable times. */
  readonly times: readonly number[];
  readonly frames: number;
}

export const USUAL_RATE: Fraction = [25, 1];

export function fractionOf(text = ""): Fraction | undefined {
  const [numerator, denominator] = text.split(/[/:]/).map(Number);
  return numerator > 0 && denominator > 0 ? [numerator, denominator] : undefined;
}

export async function probe(
  path: string,
  maxPixels: number,
  onWarning?: (message: string) => void,
): Promise<Video> {
  const listing = await outputOf("ffprobe", ["-show_streams", "-of", "json", ...inputOf(path)]);
  const streams: Stream[] = JSON.parse(listing.output).streams ?? [];
  const stream = streams.find(
    ({ codec_type, disposition }) => codec_type === "video" && !disposition?.attached_pic,
  );
  if (!stream?.width || !stream.height || !stream.pix_fmt)
    throw new InputError("it has no video that FFmpeg can decode");
  checkPixels([stream.width, stream.height], maxPixels);
  const fields = [
    "-select_streams",
    `${stream.index}`,
    "-show_entries",
    "frame=best_effort_timestamp,width,height",
    "-of",
    "compact",
  ];
  const { output, complaint } = await outputOf("ffprobe", [...fields, "-threads", "0", ...inputOf(path)]);
  const frames = Array.from(
    output.matchAll(/^frame\|best_effort_timestamp=([^|]*)\|width=(\d+)\|height=(\d+)/gm),
    (match) => match.slice(1).map(Number),
  );
  if (frames.length === 0)
    throw new InputError(`it has no frame that FFmpeg can decode (${complaint || "it is empty"})`);
  if (frames.some(([, width, height]) => width !== stream.width || height !== stream.height))
    throw new InputError("its frames change in size. Cut it where they do");
  if (complaint)
    onWarning?.(`It may be damaged or cut short (${complaint}). ${frames.length} frames are read.`);
  const rate = fractionOf(stream.r_frame_rate) ?? USUAL_RATE;
  const times = frames.map(([time]) => time);
  const isTurned =
    stream.side_data_list?.some(({ rotation = 0 }) => Math.abs(Math.round(rotation)) % 180 === 90) ?? false;
  return {
    path,
    stream,
    others: streams.filter((other) => other !== stream),
    width: isTurned ? stream.height : stream.width,
    height: isTurned ? stream.width : stream.height,
    isTurned,
    pixels: pixelsOf(stream.pix_fmt, stream.color_space, stream.color_range),
    rate,
    tick: fractionOf(stream.time_base) ?? [rate[1], rate[0]],
    times: times.every((time, i) => time > (times[i - 1] ?? -Infinity)) ? times : [],
    frames: frames.length,
  };
}

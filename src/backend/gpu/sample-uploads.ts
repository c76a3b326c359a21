/** Brings an image's own samples to the device: whole and once if it is leased and fits, and else part by part. */
import type { Image, Samples } from "../../core/image.js";
import type { ToneCurve } from "../../transforms/tone-curve.js";
import type { Rectangle } from "../../transforms/windows.js";
import type { LeasedImage } from "../noise-survey.js";
import type { GpuContext } from "./context.js";
import type { Job } from "./job.js";
import type { Params } from "./program.js";

/** The parameters of `lib/tone-curve.wgsl`. */
export function curveParamsOf(curve: ToneCurve | undefined): Params {
  const { start = 0, step = 1 } = curve?.table ?? {};
  return { hasCurve: curve !== undefined, curveStart: start, curveStep: step };
}

function bytesOf({ buffer, byteOffset, byteLength }: Samples): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** Visits the bytes of each row of a rectangle, with their place when the rows lie end to end. */
export function forRows(
  image: Image,
  { left, top, width, height }: Rectangle,
  visit: (row: Uint8Array, at: number) => void,
): void {
  const [bytes, pixel] = [bytesOf(image.data), image.channels * image.data.BYTES_PER_ELEMENT];
  for (let y = 0; y < height; y++) {
    const first = ((top + y) * image.width + left) * pixel;
    visit(bytes.subarray(first, first + width * pixel), y * width * pixel);
  }
}

function wholeImage(
  gpu: GpuContext,
  job: Job,
  { source: { data }, lease }: LeasedImage,
): GPUBuffer | undefined {
  const [bytes, words] = [bytesOf(data), Math.floor(data.byteLength / 4)];
  const fill = (buffer: GPUBuffer): void => {
    const last = new Uint8Array(4);
    last.set(bytes.subarray(4 * words));
    job.write(buffer, bytes.subarray(0, 4 * words));
    job.write(buffer, last, words);
  };
  return lease && gpu.kept(lease, data, words + 1, fill);
}

/** The rows are gathered here, since a job has handed them over before the next one starts. */
let gathered = new Uint32Array();

/** The buffer holds `region`, which is at least what was wanted. */
export function uploadSamples(
  gpu: GpuContext,
  job: Job,
  image: LeasedImage,
  wanted: Rectangle,
): { samples: GPUBuffer; region: Rectangle } {
  const { source } = image;
  const whole = wholeImage(gpu, job, image);
  if (whole)
    return { samples: whole, region: { left: 0, top: 0, width: source.width, height: source.height } };
  const words = Math.ceil(
    (wanted.width * wanted.height * source.channels * source.data.BYTES_PER_ELEMENT) / 4,
  );
  if (gathered.length < words) gathered = new Uint32Array(words);
  const bytes = new Uint8Array(gathered.buffer);
  forRows(source, wanted, (row, at) => bytes.set(row, at));
  return { samples: job.upload([gathered.subarray(0, words)]), region: wanted };
}

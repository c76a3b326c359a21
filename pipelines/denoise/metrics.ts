/** How close an image is to a clean reference, over the colour channels and with no border cropped. */
import { InputError } from "../../src/core/errors.js";
import {
  checkImage,
  colourChannels,
  describeShape,
  type Image,
  isFloat,
  rangeOf,
} from "../../src/core/image.js";

const WINDOW = 11;
const WINDOW_SIGMA = 1.5;
/** The local means of x, y, x² + y² and xy. */
const MOMENTS = 4;

export function checkComparable(image: Image, reference: Image): void {
  checkImage(image);
  checkImage(reference);
  const shape = (of: Image): string => [of.width, of.height, colourChannels(of)].join();
  if (shape(image) !== shape(reference)) {
    throw new InputError(
      `The reference is ${describeShape(reference)}, but the image is ${describeShape(image)}.`,
    );
  }
}

/** The factors that bring both images to a range of 1. Two float images are taken to share their units. */
function scalesOf(image: Image, reference: Image): [number, number] {
  checkComparable(image, reference);
  const range = rangeOf(reference);
  const shared = isFloat(image.data) && isFloat(reference.data) && image.range === undefined;
  return [1 / (shared ? range : rangeOf(image)), 1 / range];
}

/** The peak signal-to-noise ratio in dB, which is Infinity for equal images. */
export function psnr(image: Image, reference: Image): number {
  const [scale, referenceScale] = scalesOf(image, reference);
  const [pixels, colours] = [image.width * image.height, colourChannels(image)];
  let sum = 0;
  for (let i = 0; i < pixels; i++) {
    for (let c = 0; c < colours; c++) {
      sum +=
        (image.data[i * image.channels + c] * scale -
          reference.data[i * reference.channels + c] * referenceScale) **
        2;
    }
  }
  return -10 * Math.log10(sum / (pixels * colours));
}

function gaussian(length: number): Float64Array {
  const taps = new Float64Array(length).map((_, i) =>
    Math.exp(-0.5 * ((i - (length - 1) / 2) / WINDOW_SIGMA) ** 2),
  );
  const sum = taps.reduce((a, b) => a + b);
  return taps.map((tap) => tap / sum);
}

/** target[i] = Σ_k taps[k] · source[first + i + k·step] */
function blur(
  source: Float64Array,
  first: number,
  step: number,
  taps: Float64Array,
  target: Float64Array,
): void {
  for (let i = 0; i < target.length; i++) {
    let sum = 0;
    for (let k = 0, at = first + i; k < taps.length; k++, at += step) sum += taps[k] * source[at];
    target[i] = sum;
  }
}

function sumSimilarities(moments: Float64Array): number {
  const [c1, c2] = [0.01 ** 2, 0.03 ** 2];
  let sum = 0;
  for (let at = 0; at < moments.length; at += MOMENTS) {
    const cross = 2 * moments[at] * moments[at + 1];
    const squares = moments[at] ** 2 + moments[at + 1] ** 2;
    sum +=
      ((cross + c1) * (2 * moments[at + 3] - cross + c2)) /
      ((squares + c1) * (moments[at + 2] - squares + c2));
  }
  return sum;
}

/** The mean structural similarity of Wang et al. 2004, in Gaussian windows of 11 × 11 inside the image. */
export function ssim(image: Image, reference: Image): number {
  const [scale, referenceScale] = scalesOf(image, reference);
  const { width, height } = image;
  const [across, down] = [width, height].map((side) => gaussian(Math.min(WINDOW, side)));
  const length = (width - across.length + 1) * MOMENTS;
  const [row, moments] = [new Float64Array(width * MOMENTS), new Float64Array(length)];
  // Each blurred row is kept twice, so that the latest ones always lie in order.
  const recent = new Float64Array(2 * down.length * length);
  let sum = 0;
  for (let c = 0; c < colourChannels(image); c++) {
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) {
        const a = image.data[(y * width + x) * image.channels + c] * scale;
        const b = reference.data[(y * width + x) * reference.channels + c] * referenceScale;
        row[x * MOMENTS] = a;
        row[x * MOMENTS + 1] = b;
        row[x * MOMENTS + 2] = a * a + b * b;
        row[x * MOMENTS + 3] = a * b;
      }
      blur(row, 0, MOMENTS, across, moments);
      const slot = y % down.length;
      recent.set(moments, slot * length);
      recent.set(moments, (slot + down.length) * length);
      if (y < down.length - 1) continue;
      blur(recent, (slot + 1) * length, length, down, moments);
      sum += sumSimilarities(moments);
    }
  }
  return sum / (colourChannels(image) * (length / MOMENTS) * (height - down.length + 1));
}

/** Measures an image's noise, and looks for its hot pixels, on the device. */
import { runLimited } from "../../core/concurrency.js";
import { dctBasis } from "../../transforms/dct.js";
import type { BlockSurvey, LeasedImage, Shape, SpikeRules, SurveyRules } from "../noise-survey.js";
import { BINDING_FLOATS } from "./buffers.js";
import type { GpuContext } from "./context.js";
import type { Tables } from "./group-tables.js";
import type { Job } from "./job.js";
import { THREADS } from "./prox-jobs.js";
import { curveParamsOf, uploadSamples } from "./sample-uploads.js";

const [SIDE, AREA, COUNTS] = [8, 64, 5];
const [COLOUR_WORDS, KNOTS] = [5, 15];
/** A limit that no sample reaches, and whose distance from one does not overflow. */
const FAR = 1e37;
/** The search goes in bands of about this many samples. */
const BAND_SAMPLES = 2 ** 23;
/** A GPU may take differences far below this for 0. */
const LEAST_STEP = 1e-30;
/** The device asks this much less of a suspect, so that float32 loses none. */
const LENIENCE = 0.9999;

function tablesOf(
  { corners, colours, curve, shapes, isResidual, places }: SurveyRules,
  befores: readonly number[],
): Tables {
  const tables = new Float32Array(KNOTS + (curve?.table.knots.length ?? 0));
  for (const [i, { channel, centre, weights }] of colours.entries())
    tables.set([channel, centre, ...weights], COLOUR_WORDS * i);
  tables.set(curve?.table.knots ?? [], KNOTS);
  const windows = shapes.flatMap(({ width, height, corners: own }, i) =>
    own.flatMap((corner, rank) => [width, height, corner, befores[i], own.length, rank]),
  );
  return {
    corners: new Uint32Array(corners),
    tables,
    windows: new Uint32Array(windows),
    pattern: new Uint32Array([...Array.from(isResidual), ...places]),
    basis: new Float32Array(dctBasis(SIDE)),
  };
}

function sumTallies(counts: Float32Array): number[][] {
  const sums = new Float64Array(2 * COUNTS);
  for (let at = 0; at < counts.length; at++) sums[at % sums.length] += counts[at];
  return [0, COUNTS].map((first) => Array.from(sums.subarray(first, first + COUNTS)));
}

/** Undefined for an image too large for a binding, beside whose filtering the host's survey costs nothing. */
export async function surveyBlocks(
  gpu: GpuContext,
  image: LeasedImage,
  rules: SurveyRules,
): Promise<BlockSurvey | undefined> {
  const { width, height, channels, data } = image.source;
  if (data.BYTES_PER_ELEMENT > 4 || data.byteLength > 4 * BINDING_FLOATS) return undefined;
  const { corners, scale, colours, curve, limits, shapes, places } = rules;
  const [count, planes] = [corners.length, colours.length];
  const befores = [0];
  for (const [i, shape] of shapes.entries()) befores.push(befores[i] + shape.corners.length);
  const windows = befores[shapes.length];
  const probes = planes * count * AREA;
  const clipped = probes + 3 * planes * windows * count;
  const tallies = clipped + windows * count;
  const length = tallies + 2 * COUNTS * count;
  const params = {
    ...{
      count,
      scale,
      width,
      channels,
      planes,
      windows,
      places: places.length,
      spectra: 0,
      probes,
      clipped,
      tallies,
    },
    ...curveParamsOf(curve),
    ...{ black: Math.max(-FAR, limits[0]), white: Math.min(FAR, limits[1]) },
  };
  const [all] = await gpu.run(1, length, (job) => {
    const { samples } = uploadSamples(gpu, job, image, { left: 0, top: 0, width, height });
    const buffers = { ...job.uploadEach(tablesOf(rules, befores)), samples, result: job.buffer(length) };
    const constants = { THREADS: AREA, BITS: 8 * data.BYTES_PER_ELEMENT };
    job.dispatch({ name: "surveyBlocks", constants }, count, params, buffers, {
      flops: 3e4 * count,
      bytes: 4 * length,
    });
    return buffers.result;
  });
  const ofShape = (first: number, shape: Shape): Float32Array => {
    const i = shapes.indexOf(shape);
    return all.subarray(first + befores[i] * count, first + befores[i + 1] * count);
  };
  return {
    spectra: (plane) => all.subarray(plane * count * AREA, (plane + 1) * count * AREA),
    probes: (plane, shape) =>
      shapes.includes(shape)
        ? [0, 1, 2].map((part) => ofShape(probes + (3 * plane + part) * windows * count, shape))
        : undefined,
    clipped: (shape) => (shapes.includes(shape) ? ofShape(clipped, shape) : undefined),
    tallies: sumTallies(all.subarray(tallies)),
  };
}

function listBits(words: Int32Array, first: number): number[] {
  const places: number[] = [];
  for (let word = 0; word < words.length; word++)
    for (let bits = words[word]; bits !== 0; bits &= bits - 1)
      places.push(first + 32 * word + 31 - Math.clz32(bits & -bits));
  return places;
}

export async function findSuspects(
  gpu: GpuContext,
  image: LeasedImage,
  { own, step, leastBeyond, shareOfSpread }: SpikeRules,
): Promise<number[] | undefined> {
  const { width, height, channels, data } = image.source;
  const row = width * channels;
  if (data.BYTES_PER_ELEMENT > 4 || row > BAND_SAMPLES || !(step > LEAST_STEP && step < FAR))
    return undefined;
  const kernel = { name: "findSpikes", constants: { THREADS, BITS: 8 * data.BYTES_PER_ELEMENT } } as const;
  const params = {
    ...{ width, height, channels, own: own.reduce((bits, c) => bits | (1 << c), 0), step: LENIENCE * step },
    ...{ leastBeyond: LENIENCE * leastBeyond, shareOfSpread: LENIENCE * shareOfSpread },
  };
  const bands: number[][] = [];
  const each = Math.ceil(height / Math.ceil(data.length / BAND_SAMPLES));
  await runLimited(Math.ceil(height / each), 2, async (band) => {
    const top = band * each;
    const count = row * Math.min(each, height - top);
    const [from, to, words] = [Math.max(0, top - 1), Math.min(height, top + each + 1), Math.ceil(count / 32)];
    const record = (job: Job): GPUBuffer => {
      const { samples, region } = uploadSamples(gpu, job, image, {
        left: 0,
        top: from,
        width,
        height: to - from,
      });
      const marks = job.buffer(words);
      const cost = { flops: 20 * count, bytes: count * data.BYTES_PER_ELEMENT };
      job.clear(marks, words);
      job.dispatch(
        kernel,
        Math.ceil(count / THREADS),
        { ...params, count, top, regionTop: region.top },
        { samples, marks },
        cost,
      );
      return marks;
    };
    bands[band] = await gpu.read(words, record, (mapped) => listBits(new Int32Array(mapped), top * row));
  });
  return bands.flat();
}

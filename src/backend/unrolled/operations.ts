/**
 * What an engine supplies so that a trained denoiser, and its gradient, are written once for both. Arrays are
 * addresses, in floats, in one memory. A site is a square of 2 × 2 pixels, and a matrix has a row for each site.
 */
import type { Denoiser } from "../../learning/denoiser.js";
import type { Planes } from "../operands.js";

/** Tiles of one size, in sites, one after another. Each tile wraps round at its edges. */
export interface Lattice {
  readonly across: number;
  readonly down: number;
  readonly tiles: number;
}

/** A run of sites. A matrix's address is that of the run's first row, except where it is said to be whole. */
export interface Band {
  readonly first: number;
  readonly rows: number;
}

/** The patches of one plane, as part of a matrix whose rows are `stride` long. */
export interface Patches {
  readonly at: number;
  readonly stride: number;
  readonly side: number;
  readonly cell: number;
}

/** No array has this address. */
export const NONE: number = 0;

export interface Operations {
  readonly lattice: Lattice;
  /** The most sites in a band. A CPU keeps a band in its cache, and a GPU takes all sites at once. */
  readonly bandRows: number;
  /** An array that holds anything. */
  allocate(floats: number): number;
  clear(count: number, out: number): void;
  /** out = a − b */
  subtract(count: number, a: number, b: number, out: number): void;
  /** out = a·b, where b is one number if `isScalar`. */
  times(count: number, a: number, b: number, isScalar: boolean, out: number): void;
  magnitudes(count: number, a: number, out: number): void;
  /** out += sign(signs)·a */
  addSigned(count: number, signs: number, a: number, out: number): void;
  transpose(rows: number, columns: number, a: number, out: number): void;
  /** out = base + left·right */
  product(
    rows: number,
    columns: number,
    depth: number,
    left: number,
    right: number,
    base: number,
    out: number,
  ): void;
  /** out += leftᵀ·right, where both have `depth` rows. */
  addOuter(rows: number, columns: number, depth: number, left: number, right: number, out: number): void;
  /** out += the sum of the rows of a·b, or of a alone. */
  addRows(rows: number, columns: number, a: number, b: number, out: number): void;
  /** An entry of a cell of four pixels is half their sum, which keeps the level of the noise. */
  gather(band: Band, plane: number, patches: Patches): void;
  /** plane += sign · the transpose of `gather` */
  scatter(band: Band, patches: Patches, sign: number, plane: number): void;
  /** Filters each column of a whole matrix with its own 3 × 3 taps. A negative reach gives the transpose. */
  spread(band: Band, columns: number, reach: number, taps: number, whole: number, out: number): void;
  /** out += the gradient of `spread` in its taps, where `slopes` is that in its result. */
  addTapGradient(
    band: Band,
    columns: number,
    reach: number,
    slopes: number,
    whole: number,
    out: number,
  ): void;
  /** s = (s + bias) / (1 + |s + bias| / 4) */
  saturate(rows: number, columns: number, bias: number, s: number): void;
  /** Multiplies `slopes` by the derivative of `saturate`, from its results h. */
  saturateBack(count: number, h: number, slopes: number): void;
  /** t += bias + slope·|u|, and then z = u·gate(t), with gate(t) = ½ − ½·t/√(1 + t²). */
  shrink(rows: number, columns: number, u: number, bias: number, slope: number, t: number, z: number): void;
  /** From the gradient in z, which `du` holds, writes those in u and over t. It also writes z again. */
  shrinkBack(rows: number, columns: number, u: number, slope: number, t: number, du: number, z: number): void;
}

/** Noisy tiles with what should be removed from them, and a weight for each pixel's squared error. */
export interface Examples extends Planes {
  readonly wanted: readonly Float32Array[];
  readonly weights: readonly Float32Array[];
}

export interface Trainee {
  readonly denoiser: Denoiser;
  /** This many of the first steps get no gradient. */
  readonly frozen: number;
}

/** The planes of some of the tiles. The planes of one kind lie together, before and after. */
export function someTiles(
  planes: readonly Float32Array[],
  channels: number,
  first: number,
  count: number,
): Float32Array[] {
  const tiles = planes.length / channels;
  return planes.filter((_, i) => i % tiles >= first && i % tiles < first + count);
}

export function someExamples(examples: Examples, channels: number, first: number, count: number): Examples {
  const [data, wanted, weights] = [examples.data, examples.wanted, examples.weights].map((planes) =>
    someTiles(planes, channels, first, count),
  );
  return { width: examples.width, height: examples.height, data, wanted, weights };
}

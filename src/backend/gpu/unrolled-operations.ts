/** Lists the dispatches of a trained denoiser, and lays out its arrays in one buffer, before any device is involved. */
import { TAPS } from "../../learning/denoiser.js";
import { constantName } from "../constant-name.js";
import { type Lattice, NONE, type Operations } from "../unrolled/operations.js";
import type { Kernel } from "./kernels.js";
import type { Cost } from "./meter.js";
import { productTileFor } from "./product-jobs.js";
import type { Params } from "./program.js";
import { THREADS } from "./prox-jobs.js";

export interface Dispatch {
  readonly kernel: Kernel;
  readonly groups: number;
  readonly params: Params;
  readonly cost: Cost;
}

export interface Recording {
  readonly ops: Operations;
  readonly dispatches: readonly Dispatch[];
  /** The floats that the arrays take so far. */
  length(): number;
  /** Copies the result to the start of the buffer, which is kept for it. */
  finish(result: number): void;
}

const OPERATIONS = {
  unrolledMap:
    "clear subtract times magnitudes add-signed transpose saturate saturate-back shrink shrink-back copy",
  unrolledSites: "gather scatter spread",
};
/** The rows that one thread sums, and the depth of one slice of a long product. */
const [RUN, SLICE] = [32, 64];

/** An operation uses only some of its kernel's parameters. These types keep a misspelt one from being left at 0. */
const UNUSED = {
  map: { columns: 0, a: NONE, b: NONE, bias: NONE, slope: NONE, out: NONE, other: NONE },
  sites: { source: NONE, out: NONE, stride: 0, side: 0, cell: 0, reach: 0, taps: NONE, isBackward: false },
  sums: { a: NONE, b: NONE, reach: 0, isBackward: false },
  product: { left: NONE, right: NONE, base: NONE, out: NONE },
};
type Given<Kind extends keyof typeof UNUSED> = Partial<(typeof UNUSED)[Kind]>;

function kernelFor(name: keyof typeof OPERATIONS, operation: string): Kernel {
  const names = OPERATIONS[name].split(" ");
  const codes = Object.fromEntries(names.map((each, code) => [constantName(each), code]));
  return { name, constants: { THREADS, ...codes, OPERATION: names.indexOf(operation) } };
}

export function startRecording(lattice: Lattice, resultLength: number): Recording {
  const { across, down, tiles } = lattice;
  const dispatches: Dispatch[] = [];
  let free = 0;
  const allocate = (floats: number): number => {
    const address = free;
    free += 64 * Math.ceil(floats / 64);
    return address;
  };
  allocate(resultLength);
  /** One thread a number, which reads about `reads` others. */
  const each = (kernel: Kernel, count: number, params: Params, reads = 1): void => {
    const cost = {
      flops: 2 * reads * count,
      bytes: 4 * count * (kernel.name === "unrolledSums" ? reads : 3),
    };
    dispatches.push({ kernel, groups: Math.ceil(count / THREADS), params: { count, ...params }, cost });
  };
  const map = (operation: string, count: number, params: Given<"map">): void =>
    each(kernelFor("unrolledMap", operation), count, { ...UNUSED.map, ...params });
  const sites = (operation: string, count: number, params: Given<"sites">): void =>
    each(kernelFor("unrolledSites", operation), count, { across, down, ...UNUSED.sites, ...params }, TAPS);
  /** The dispatches run in order, so what one sum needs for a while is free again for the next. */
  const spare = { address: NONE, length: 0 };
  const borrow = (length: number): number => {
    if (length > spare.length) Object.assign(spare, { address: allocate(length), length });
    return spare.address;
  };

  /** `scratch` has room for every pass but the last. */
  function addSums(
    rows: number,
    columns: number,
    sources: Given<"sums">,
    out: number,
    scratch?: number,
  ): void {
    const [runs, width] = [Math.ceil(rows / RUN), sources.reach ? TAPS * columns : columns];
    const kernel: Kernel = { name: "unrolledSums", constants: { THREADS, RUN } };
    const partial = runs === 1 ? out : (scratch ?? borrow(2 * runs * width));
    each(
      kernel,
      runs * width,
      { rows, columns, across, down, ...UNUSED.sums, ...sources, out: partial, adds: runs === 1 },
      RUN,
    );
    if (runs > 1) addSums(runs, width, { a: partial }, out, partial + runs * width);
  }

  function multiply(
    shape: Record<"rows" | "columns" | "depth" | "slice", number>,
    isLeftTurned: boolean,
    arrays: Given<"product">,
  ): void {
    const { rows, columns, depth, slice } = shape;
    const slices = Math.ceil(depth / slice);
    const { tile, tiles: perSlice } = productTileFor(rows, columns, slices);
    const constants = { ...tile, LEFT_ALONG_DEPTH: Number(!isLeftTurned), RIGHT_ALONG_DEPTH: 0 };
    const groups = perSlice * slices;
    dispatches.push({
      kernel: { name: "unrolledProduct", constants },
      groups,
      params: { ...shape, ...UNUSED.product, ...arrays },
      cost: { flops: 2 * rows * columns * depth, bytes: 4 * (depth * (rows + columns) + rows * columns) },
    });
  }

  const ops: Operations = {
    lattice,
    bandRows: across * down * tiles,
    allocate,
    clear: (count, out) => map("clear", count, { out }),
    subtract: (count, a, b, out) => map("subtract", count, { a, b, out }),
    times: (count, a, b, isScalar, out) => map("times", count, { a, b, out, columns: isScalar ? 1 : count }),
    magnitudes: (count, a, out) => map("magnitudes", count, { a, out }),
    addSigned: (count, b, a, out) => map("add-signed", count, { a, b, out }),
    transpose: (rows, columns, a, out) => map("transpose", rows * columns, { columns, a, out }),
    product: (rows, columns, depth, left, right, base, out) =>
      multiply({ rows, columns, depth, slice: depth }, false, { left, right, base, out }),
    addOuter(rows, columns, depth, left, right, out) {
      const slices = Math.ceil(depth / SLICE);
      const partial = borrow(2 * slices * rows * columns);
      multiply({ rows, columns, depth, slice: SLICE }, true, { left, right, out: partial });
      addSums(slices, rows * columns, { a: partial }, out, partial + slices * rows * columns);
    },
    addRows: (rows, columns, a, b, out) => addSums(rows, columns, { a, b }, out),
    gather: ({ rows }, source, { at: out, ...shape }) =>
      sites("gather", rows * shape.side ** 2, { source, out, ...shape }),
    scatter: ({ rows }, { at: source, ...shape }, sign, out) =>
      sites("scatter", 4 * rows, { source, out, ...shape, isBackward: sign < 0 }),
    spread: ({ rows }, stride, reach, taps, source, out) =>
      sites("spread", rows * stride, {
        stride,
        reach: Math.abs(reach),
        isBackward: reach < 0,
        taps,
        source,
        out,
      }),
    addTapGradient: ({ rows }, columns, reach, a, b, out) => addSums(rows, columns, { a, b, reach }, out),
    saturate: (rows, columns, bias, s) => map("saturate", rows * columns, { columns, bias, a: s, out: s }),
    saturateBack: (count, a, out) => map("saturate-back", count, { a, out }),
    shrink: (rows, columns, a, bias, slope, b, out) =>
      map("shrink", rows * columns, { columns, a, bias, slope, b, out }),
    shrinkBack: (rows, columns, a, slope, b, other, out) =>
      map("shrink-back", rows * columns, { columns, a, slope, b, other, out }),
  };
  return { ops, dispatches, length: () => free, finish: (a) => map("copy", resultLength, { a, out: 0 }) };
}

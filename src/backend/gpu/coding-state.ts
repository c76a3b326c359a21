/** A batch of signals in the state of `lib/coding-state.wgsl`, and the dispatches that work on it. */
import type { FloatMatrix } from "../../core/matrix.js";
import { roundUp } from "../../core/numbers.js";
import { type CodingForm, layOutState, MEASURES, RELAXATION, type StateRows } from "../coding.js";
import { codingKernelFor } from "./coding-shape.js";
import { copyTablesOf, sweepTablesOf, type Tables } from "./group-tables.js";
import type { Buffers, Job } from "./job.js";
import type { Kernel } from "./kernels.js";
import { type Cut, cutProduct } from "./product-jobs.js";
import { penaltyCode, THREADS, treeFlops } from "./prox-jobs.js";
import { levelTablesOf } from "./tree-levels.js";

/** The floats before the forward matrix. The first is the λ of the prox. */
export const HEADER = 4;

export function packedLength({ rows, columns }: Pick<FloatMatrix, "rows" | "columns">): number {
  return roundUp(rows, 4) * roundUp(columns, 4);
}

export class CodingState {
  readonly count: number;
  readonly rows: StateRows;
  /** Where the backward matrix starts. */
  readonly backward: number;
  /** The words that each buffer needs. */
  readonly lengths: Readonly<Record<"state" | "progress" | "matrices", number>>;
  readonly statisticsCut: Cut;
  readonly #form: CodingForm;
  readonly #together: number;
  readonly #tiles: number;
  /** Those of one iteration. */
  readonly #flops: number;
  readonly #params: Record<string, number | boolean>;
  readonly #kernels: Record<"iterate" | "measure" | "statistics", Kernel>;

  constructor(form: CodingForm, count: number, masked: boolean, isEmulated: boolean) {
    const { atoms, gram, cover, swept, shrinkage, tolerance } = form;
    const { kernel, together } = codingKernelFor(form, count, isEmulated);
    const rows = layOutState(form, masked);
    const tiles = Math.ceil(count / together);
    [this.count, this.rows, this.#form, this.#together, this.#tiles] = [count, rows, form, together, tiles];
    this.backward = HEADER + packedLength({ rows: atoms.rows, columns: gram ? atoms.rows : atoms.columns });
    this.lengths = {
      state: rows.end * tiles * together,
      progress: tiles * together,
      matrices: this.backward + packedLength(atoms),
    };
    this.statisticsCut = cutProduct({ rows: atoms.rows, columns: atoms.rows + atoms.columns, depth: count });
    const products = 2 * (gram ? atoms.rows : 2 * atoms.columns);
    const onGroups = 10 * (cover?.items.length ?? 0) + 20 * (swept?.items.length ?? 0);
    this.#flops = count * (atoms.rows * (products + treeFlops(shrinkage)) + onGroups);
    this.#params = {
      ...rows,
      ...{ count, tiles, atoms: atoms.rows, size: atoms.columns, backward: this.backward },
      blank: kernel.name === "codeFista" ? rows.work : rows.dual,
      ...{ iterations: 0, first: false, signalsAt: 0, startAt: 0, tolerance, relaxation: RELAXATION },
      nodes: cover?.weights.length ?? 0,
      nonNegative: shrinkage.nonNegative ?? false,
    };
    const penalty = (cover ?? swept)?.norm ?? shrinkage.penalty;
    const sides = { LEFT_ALONG_DEPTH: 1, RIGHT_ALONG_DEPTH: 1 };
    this.#kernels = {
      iterate: kernel,
      measure: {
        name: "codeMeasure",
        constants: {
          THREADS,
          SIGNALS: together,
          PENALTY: penaltyCode({ penalty }),
        },
      },
      statistics: {
        name: "codeStatistics",
        constants: { ...this.statisticsCut.tile, ...sides, SIGNALS: together },
      },
    };
  }

  /** The structure of the penalty, as the iterations read it. */
  tables(): Tables {
    const { cover, swept, shrinkage } = this.#form;
    if (swept) return sweepTablesOf(swept);
    return cover ? copyTablesOf(cover) : { ...levelTablesOf(shrinkage.tree) };
  }

  /** From 0, it first fills the state from the buffer `inputs`, where the signals and any codes lie at these words. */
  iterate(job: Job, buffers: Buffers, from: number, to: number, signalsAt = 0, startAt = 0): void {
    const most = Math.max(1, Math.floor(job.budget / this.#flops));
    for (let done = from; done < to; done += most) {
      const iterations = Math.min(most, to - done);
      const params = { ...this.#params, iterations, first: done === 0, signalsAt, startAt };
      const cost = { flops: iterations * this.#flops, bytes: 8 * this.lengths.state };
      job.dispatch(this.#kernels.iterate, this.#tiles, params, buffers, cost);
    }
  }

  /** The atoms start at a word of their buffer. The penalty is summed over that many of the `sets`. */
  measure(job: Job, buffers: Buffers, atomsAt: number, sets: number): void {
    const { rows, columns } = this.#form.atoms;
    const cost = {
      flops: 2 * this.count * rows * columns,
      bytes: 4 * this.count * (rows + columns + MEASURES),
    };
    const params = { ...this.#params, backward: atomsAt, nodes: sets };
    job.dispatch(this.#kernels.measure, this.#tiles, params, buffers, cost);
  }

  /** Writes the slices of the statistics to the buffer `product`. */
  sumStatistics(job: Job, buffers: Buffers): void {
    const { groups, params, cost } = this.statisticsCut;
    job.dispatch(this.#kernels.statistics, groups, { ...params, end: this.rows.end }, buffers, cost);
  }

  /** Writes a row for each code to `matrix`, from a word on. */
  copyCodes(job: Job, state: GPUBuffer, matrix: GPUBuffer, first = 0): GPUBuffer {
    const numbers = this.count * this.#form.atoms.rows;
    job.dispatch(
      { name: "codeRows", constants: { THREADS, SIGNALS: this.#together } },
      Math.ceil(numbers / THREADS),
      { ...this.#params, first },
      { state, matrix },
      { flops: 0, bytes: 8 * numbers },
    );
    return matrix;
  }

  /** Returns a buffer with the places of the non-zeros, and then their values. `starts` ends with their number. */
  packCodes(job: Job, state: GPUBuffer, starts: Uint32Array): GPUBuffer {
    const total = starts[this.count];
    const packed = job.buffer(2 * total);
    job.dispatch(
      { name: "codePack", constants: { THREADS: 32, SIGNALS: this.#together } },
      Math.ceil(this.count / 32),
      { ...this.#params, total },
      { state, starts: job.upload([starts]), packed },
      { flops: 0, bytes: 4 * (this.count * this.#form.atoms.rows + 2 * total) },
    );
    return packed;
  }
}

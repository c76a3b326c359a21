/** The arrays that the steps of a trained denoiser share, in both directions. */
import {
  type DenoiserShape,
  entriesOf,
  layoutOf,
  PART_NAMES,
  type PartName,
  type StepShape,
} from "../../learning/denoiser.js";
import type { Band, Operations, Patches } from "./operations.js";

/** The address of each part of a step, among the weights or their gradient. */
export type Addresses = Record<PartName, number>;

export function addressesOf(shape: DenoiserShape, base: number): Addresses[] {
  return layoutOf(shape).parts.map(
    (parts) => Object.fromEntries(PART_NAMES.map((name) => [name, base + parts[name].start])) as Addresses,
  );
}

export class Workspace {
  readonly ops: Operations;
  readonly shape: DenoiserShape;
  readonly weights: Addresses[];
  readonly noisy: number;
  readonly sites: number;
  /** The pixels of one plane, over all the tiles. */
  readonly pixels: number;
  readonly mostAtoms: number;
  readonly mostEntries: number;
  readonly bands: Band[];
  readonly estimate: number;
  /** These three hold one band. */
  readonly patches: number;
  readonly magnitudes: number;
  readonly taken: number;

  constructor(ops: Operations, shape: DenoiserShape, weights: number, noisy: number) {
    const { across, down, tiles } = ops.lattice;
    this.ops = ops;
    this.shape = shape;
    this.weights = addressesOf(shape, weights);
    this.noisy = noisy;
    this.sites = across * down * tiles;
    this.pixels = 4 * this.sites;
    this.mostAtoms = Math.max(...shape.steps.map(({ atoms }) => atoms));
    this.mostEntries = Math.max(...shape.steps.map(entriesOf));
    const rows = Math.min(this.sites, ops.bandRows);
    this.bands = Array.from({ length: Math.ceil(this.sites / rows) }, (_, i) => ({
      first: i * rows,
      rows: Math.min(rows, this.sites - i * rows),
    }));
    this.estimate = this.planes();
    this.patches = this.band(this.mostEntries);
    this.magnitudes = this.band(this.mostAtoms);
    this.taken = this.band(this.mostAtoms);
  }

  planes(): number {
    return this.ops.allocate(this.shape.channels * this.pixels);
  }

  whole(columns: number): number {
    return this.ops.allocate(this.sites * columns);
  }

  band(columns: number): number {
    return this.ops.allocate(this.bands[0].rows * columns);
  }

  /** Fills `patches` from some planes. */
  gather(step: StepShape, band: Band, planes: number): void {
    for (let c = 0; c < step.planes; c++)
      this.ops.gather(band, planes + c * this.pixels, this.#patchesOf(step, c));
  }

  scatter(step: StepShape, band: Band, sign: number, planes: number): void {
    for (let c = 0; c < step.planes; c++)
      this.ops.scatter(band, this.#patchesOf(step, c), sign, planes + c * this.pixels);
  }

  /** Scales each of the step's planes by its own number. */
  scale(step: StepShape, factors: number, planes: number): void {
    for (let c = 0; c < step.planes; c++) {
      const plane = planes + c * this.pixels;
      this.ops.times(this.pixels, plane, factors + c, true, plane);
    }
  }

  #patchesOf(step: StepShape, plane: number): Patches {
    const { side, cell } = step;
    return { at: this.patches + plane * side * side, stride: entriesOf(step), side, cell };
  }
}

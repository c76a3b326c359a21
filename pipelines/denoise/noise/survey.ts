/** The sampled blocks of an image in the planes of one colour space, with each statistic computed on first use. */
import type { BlockSurvey } from "../../../src/backend/noise-survey.js";
import type { ColourSpace } from "../../../src/transforms/colour.js";
import { type Blocks, planesOf, spectraOf } from "./blocks.js";
import {
  blockProbes,
  freedomOf,
  type Probes,
  type Shape,
  smallProbes,
  unclippedShares,
  WHOLE_BLOCK,
} from "./probes.js";
import { surveyed } from "./surveyed.js";

function cached<Key, Value>(memory: Map<Key, Value>, key: Key, compute: () => Value): Value {
  if (!memory.has(key)) memory.set(key, compute());
  return memory.get(key) as Value;
}

export class Survey {
  readonly blocks: Blocks;
  readonly space: ColourSpace;
  /** What a GPU has computed of them. */
  readonly #ready: BlockSurvey | undefined;
  #planes: readonly Float64Array[] | undefined;
  readonly #spectra = new Map<number, Float64Array>();
  readonly #probes: Map<Shape, Probes>[];
  readonly #unclipped = new Map<Shape, Float64Array>();

  constructor(blocks: Blocks, space: ColourSpace) {
    this.blocks = blocks;
    this.space = space;
    this.#ready = surveyed(blocks)?.space === space ? surveyed(blocks) : undefined;
    this.#probes = space.forward.map(() => new Map());
  }

  get planes(): readonly Float64Array[] {
    this.#planes ??= planesOf(this.blocks, this.space);
    return this.#planes;
  }

  spectra(plane: number): Float64Array {
    return cached(this.#spectra, plane, () =>
      this.#ready ? new Float64Array(this.#ready.spectra(plane)) : spectraOf(this.planes[plane]),
    );
  }

  probes(plane: number, shape: Shape): Probes {
    return cached(this.#probes[plane], shape, () => {
      if (!this.#ready)
        return shape === WHOLE_BLOCK
          ? blockProbes(this.spectra(plane))
          : smallProbes(this.planes[plane], shape);
      const [context, residual, level] = this.#ready
        .probes(plane, shape)
        .map((part) => new Float64Array(part));
      return { shape, context, residual, level, freedom: freedomOf(shape) };
    });
  }

  unclipped(shape: Shape): Float64Array {
    return cached(this.#unclipped, shape, () =>
      unclippedShares(this.blocks, shape, surveyed(this.blocks)?.clipped(shape)),
    );
  }

  /** The mean sample of each probe, over its channels. */
  brightness(shape: Shape): Float64Array {
    const [weights] = this.space.forward;
    const total = weights.reduce((a, b) => a + b);
    const centre = weights.reduce((sum, weight, c) => sum + weight * this.space.centres[c], 0);
    const root = Math.sqrt(shape.width * shape.height);
    return this.probes(0, shape).level.map((level) => (level / root + centre) / total);
  }
}

/** The sampled blocks of an image in the planes of one colour space. A statistic that no GPU gave is computed on first use. */
import type { BlockSurvey } from "../../../src/backend/noise-survey.js";
import { isFloat } from "../../../src/core/image.js";
import { selectRows } from "../../../src/core/matrix.js";
import { maxAbs } from "../../../src/core/numbers.js";
import type { ColourSpace } from "../../../src/transforms/colour.js";
import { ask, type Inquiry } from "../inquiry.js";
import { type Blocks, ownChannels, SIDE, samplesOf } from "./blocks.js";
import { channelsIn, planeOf, type Spectra, toSpectra } from "./planes.js";
import {
  blockProbes,
  freedomOf,
  IS_RESIDUAL,
  type Probes,
  type Shape,
  SMALL_SHAPES,
  smallProbes,
  unclippedShares,
  WHOLE_BLOCK,
} from "./probes.js";

/** Where in a block salt and pepper are counted. Two rows are enough. */
export const TALLIED = [2, 5].flatMap((y) => [1, 2, 3, 4, 5, 6].map((x) => y * SIDE + x));

/** The squares of samples within these magnitudes, and of their faintest noise, are safe in float32. */
const [SMALLEST, LARGEST] = [1e-8, 1e15];

function cached<Key, Value>(memory: Map<Key, Value>, key: Key, compute: () => Value): Value {
  if (!memory.has(key)) memory.set(key, compute());
  return memory.get(key) as Value;
}

export class Survey {
  readonly blocks: Blocks;
  readonly space: ColourSpace;
  readonly #ready: BlockSurvey | undefined;
  #channels: Blocks["channels"] | undefined;
  readonly #planes = new Map<number, Float64Array>();
  readonly #spectra = new Map<number, Spectra>();
  readonly #probes: Map<Shape, Probes>[];
  readonly #unclipped = new Map<Shape, Float64Array>();
  readonly #brightness = new Map<Shape, Float64Array>();

  constructor(blocks: Blocks, space: ColourSpace, ready?: BlockSurvey) {
    this.blocks = blocks;
    this.space = space;
    this.#ready = ready;
    this.#probes = space.forward.map(() => new Map());
  }

  get tallies(): BlockSurvey["tallies"] {
    return this.#ready?.tallies;
  }

  /** The survey of some of these blocks. It takes over what is known of them. */
  narrowedTo(blocks: Blocks): Survey {
    const { corners, count, limits } = this.blocks;
    if (blocks === this.blocks) return this;
    const wanted = new Set(blocks.corners);
    const kept = [...corners.keys()].filter((block) => wanted.has(corners[block]));
    const pick = <Values extends Spectra>(data: Values): Values =>
      selectRows({ columns: data.length / count, data }, kept).data;
    const isClippedAlike = limits.every((limit, side) => limit === blocks.limits[side]);
    return new Survey(blocks, this.space, {
      spectra: (plane) => {
        const known = this.#spectra.get(plane) ?? this.#ready?.spectra(plane);
        return known && pick(known);
      },
      probes: (plane, shape) => {
        const known = this.#probes[plane].get(shape);
        const parts = known
          ? [known.context, known.residual, known.level]
          : this.#ready?.probes(plane, shape);
        return parts?.map(pick);
      },
      clipped: (shape) => {
        const known = isClippedAlike ? this.#ready?.clipped(shape) : undefined;
        return known && pick(known);
      },
    });
  }

  /** The listed blocks of a plane, one after another. */
  samples(plane: number, listed: ArrayLike<number>): Float64Array {
    return planeOf(channelsIn(samplesOf(this.blocks, listed), this.space), this.space, plane);
  }

  spectra(plane: number): Spectra {
    return cached(
      this.#spectra,
      plane,
      () => this.#ready?.spectra(plane) ?? toSpectra(this.#newPlane(plane)),
    );
  }

  probes(plane: number, shape: Shape): Probes {
    return cached(this.#probes[plane], shape, () => {
      const parts = this.#ready?.probes(plane, shape);
      if (parts) {
        const [context, residual, level] = parts.map((part) => new Float64Array(part));
        return { shape, context, residual, level, freedom: freedomOf(shape) };
      }
      if (shape === WHOLE_BLOCK) return blockProbes(this.spectra(plane));
      return smallProbes(
        cached(this.#planes, plane, () => this.#newPlane(plane)),
        shape,
      );
    });
  }

  unclipped(shape: Shape): Float64Array {
    return cached(this.#unclipped, shape, () =>
      unclippedShares(this.blocks, shape, this.#ready?.clipped(shape)),
    );
  }

  /** The mean sample of each probe, over its channels. */
  brightness(shape: Shape): Float64Array {
    return cached(this.#brightness, shape, () => {
      const [weights] = this.space.forward;
      const total = weights.reduce((a, b) => a + b);
      const centre = weights.reduce((sum, weight, c) => sum + weight * this.space.centres[c], 0);
      const root = Math.sqrt(shape.width * shape.height);
      return this.probes(0, shape).level.map((level) => (level / root + centre) / total);
    });
  }

  #newPlane(plane: number): Float64Array {
    this.#channels ??= channelsIn(this.blocks.channels, this.space);
    return planeOf(this.#channels, this.space, plane);
  }
}

/** A GPU is asked for the spectra, and for the probes of these shapes. */
export function* surveyOf(
  blocks: Blocks,
  space: ColourSpace,
  shapes: readonly Shape[] = [WHOLE_BLOCK, ...SMALL_SHAPES],
): Inquiry<Survey> {
  const { image: source, own, scale, corners, limits, channels } = blocks;
  const ready = yield* ask(async (engine, lease) => {
    const largest = isFloat(source.data) ? channels.map(maxAbs) : [1];
    if (blocks.count * channels.length === 0 || largest.some((each) => each < SMALLEST || each > LARGEST))
      return undefined;
    const colours = ownChannels(space).map((c, i) => ({
      channel: own[i],
      centre: space.centres[c],
      weights: space.forward.map((weights) => weights[c]),
    }));
    const statistics = { shapes, isResidual: IS_RESIDUAL, places: TALLIED };
    return engine.surveyBlocks(
      { source, lease },
      { corners, scale, colours, curve: space.curve, limits, ...statistics },
    );
  });
  return new Survey(blocks, space, ready);
}

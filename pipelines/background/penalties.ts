/** The penalties on a foreground, whose channels are interleaved. A square holds all the channels of its pixels. */
import { groupLinf } from "../../src/penalties/group.js";
import { l1 } from "../../src/penalties/l1.js";
import type { Penalty } from "../../src/penalties/penalty.js";
import { Groups } from "../../src/structure/groups.js";
import type { Shape } from "../../src/transforms/grid.js";
import { overlappingSquares, SIDE } from "./overlapping-squares.js";

export const BACKGROUND_PENALTIES = ["overlap-linf", "group-linf", "l1"] as const;
export type BackgroundPenalty = (typeof BACKGROUND_PENALTIES)[number];

function disjointSquares({ width, height, channels }: Shape): Groups {
  const across = Math.ceil(width / SIDE);
  const lists = Array.from({ length: across * Math.ceil(height / SIDE) }, (): number[] => []);
  for (let i = 0; i < width * height * channels; i++) {
    const pixel = Math.floor(i / channels);
    lists[Math.floor(pixel / width / SIDE) * across + Math.floor((pixel % width) / SIDE)].push(i);
  }
  return Groups.fromLists(lists);
}

interface Declaration {
  build(shape: Shape): Penalty;
  /** The λ at which white noise of level 1 leaves no foreground. A square pools the noise of its pixels. */
  readonly noiseLambda: Readonly<Record<"grey" | "colour", number>>;
}

const DECLARATIONS: Record<BackgroundPenalty, Declaration> = {
  "overlap-linf": { build: overlappingSquares, noiseLambda: { grey: 1.1, colour: 1.4 } },
  "group-linf": {
    build: (shape) => groupLinf(disjointSquares(shape), { l1: 1 }),
    noiseLambda: { grey: 2.2, colour: 2.5 },
  },
  l1: { build: () => l1(), noiseLambda: { grey: 4, colour: 4 } },
};

export interface ForegroundPenalty {
  readonly penalty: Penalty;
  /** The λ at which white noise of this level leaves no foreground. */
  lambdaForNoise(noise: number): number;
}

export function foregroundPenalty(name: BackgroundPenalty, shape: Shape): ForegroundPenalty {
  const { build, noiseLambda } = DECLARATIONS[name];
  const factor = shape.channels > 1 ? noiseLambda.colour : noiseLambda.grey;
  return { penalty: build(shape), lambdaForNoise: (noise) => factor * noise };
}

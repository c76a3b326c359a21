/** The weights that new steps start from. Such a step removes the small codes of overlapping patches. */
import { InputError } from "../../src/core/errors.js";
import type { FloatMatrix } from "../../src/core/matrix.js";
import type { Random } from "../../src/core/random.js";
import {
  checkDenoiserShape,
  constrain,
  type Denoiser,
  type DenoiserShape,
  layoutOf,
  type PartName,
  type StepParts,
  type StepShape,
  TAPS,
  valuesOf,
} from "../../src/learning/denoiser.js";
import { type Dictionary, patchShapeOf } from "../../src/learning/dictionary.js";
import { center, normalize, whiteningFor } from "../../src/learning/preprocessing.js";
import { dctBasis } from "../../src/transforms/dct.js";

const GROUPS = 32;
const REACHES = [1, 2, 1, 3];
const COLOUR_STEP = { planes: 3, side: 4, atoms: 64 };

/** The size of a step's D beside its A. Each of several steps removes a part, and side² / 4 patches cover a pixel. */
export function synthesisScale({ side, cell }: StepShape, steps: number): number {
  return ((1.7 / steps ** 0.7) * 4) / (side * cell) ** 2;
}

/** The nearest tight frame to the atoms, tapered at the edge of the patch. It misses no pattern, and favours none. */
async function frameOf({ rows, columns, data }: FloatMatrix, side: number): Promise<Float32Array> {
  const atoms = data.slice();
  center(atoms, columns);
  normalize(atoms, columns);
  const moments = new Float32Array(columns * columns).map((_, at) => {
    let sum = 0;
    for (let j = 0; j < atoms.length; j += columns)
      sum += atoms[j + Math.floor(at / columns)] * atoms[j + (at % columns)];
    return sum / rows;
  });
  const whitening = (await whiteningFor({ rows: columns, columns, data: moments })).data;
  const taper = (place: number): number => Math.sqrt(Math.sin((Math.PI * (place + 0.5)) / side));
  const frame = atoms.map((_, at) => {
    const entry = at % columns;
    let sum = 0;
    for (let k = 0; k < columns; k++) sum += whitening[entry * columns + k] * atoms[at - entry + k];
    return sum * taper(entry % side) * taper(Math.floor(entry / side));
  });
  normalize(frame, columns);
  return frame;
}

/** `atoms` has one in each row. `shares` say how much the step removes from each plane. */
function fillStep(
  weights: Float32Array,
  parts: StepParts,
  { atoms, shares }: { atoms: Float32Array; shares: readonly number[] },
  random: Random,
): void {
  const { rows: entries, columns: count } = parts.analysis;
  const groups = parts.members.columns;
  const shaken = atoms.map((value) => value + 0.02 * random.normal());
  const shareAt = (entry: number): number => shares[Math.floor((entry * shares.length) / entries)];
  const values: Record<PartName, (index: number) => number> = {
    analysis: (i) => shaken[(i % count) * entries + Math.floor(i / count)],
    synthesis: (i) => shareAt(i % entries) * shaken[i],
    members: () => random.normal() / Math.sqrt(count),
    influence: () => (0.1 * random.normal()) / Math.sqrt(groups),
    spread: () => 1 / TAPS + 0.1 * random.normal(),
    groupBias: () => 0.1,
    bias: () => -0.5,
    slope: () => 0.35,
    keep: (plane) => (shares[plane] > 0 ? 0.8 : 1),
  };
  for (const [name, part] of Object.entries(parts)) {
    const target = valuesOf(weights, part);
    for (let i = 0; i < target.length; i++) target[i] = values[name as PartName](i);
  }
}

/** `first` holds the weights of the steps that are not new. */
function withWeights(
  shape: DenoiserShape,
  first: Float32Array,
  fill: (weights: Float32Array, parts: StepParts, step: StepShape) => void,
): Denoiser {
  checkDenoiserShape(shape);
  const { parts, length } = layoutOf(shape);
  const weights = new Float32Array(length);
  weights.set(first);
  for (const [i, step] of shape.steps.entries())
    if (parts[i].analysis.start >= first.length) fill(weights, parts[i], step);
  return constrain({ ...shape, weights });
}

export async function greyDenoiser(dictionary: Dictionary, count: number, random: Random): Promise<Denoiser> {
  const patch = patchShapeOf(dictionary);
  const { rows: atoms, columns } = dictionary.atoms;
  if (patch?.channels !== 1 || ![4, 6, 8].includes(patch.side) || atoms % 16 !== 0 || atoms > 128)
    throw new InputError(
      `A denoiser starts from grey atoms of 4×4, 6×6 or 8×8, whose number is a multiple of 16 up to 128. This dictionary has ${atoms} atoms of ${columns} numbers.`,
    );
  const frame = await frameOf(dictionary.atoms, patch.side);
  // Every third step works at half the resolution, which helps most under strong noise.
  const steps = Array.from({ length: count }, (_, i) => ({
    planes: 1,
    side: patch.side,
    cell: i % 3 === 1 && i < count - 1 ? 2 : 1,
    atoms,
    reach: REACHES[i % REACHES.length],
  }));
  return withWeights({ channels: 1, groups: GROUPS, steps }, new Float32Array(), (weights, parts, step) => {
    const share = synthesisScale(step, count) * Math.min(1, (4 * columns) / (3 * atoms));
    fillStep(weights, parts, { atoms: frame, shares: [share] }, random);
  });
}

/** Each DCT pattern on each plane alone, and then the coarsest patterns in random colours. */
function colourAtoms(random: Random): Float32Array {
  const { planes, side, atoms } = COLOUR_STEP;
  const area = side * side;
  const basis = dctBasis(side);
  const frequency = (pattern: number): number => (pattern % side) + Math.floor(pattern / side);
  const patterns = [...Array(area).keys()].sort((a, b) => frequency(a) - frequency(b)).slice(1);
  const data = new Float32Array(atoms * planes * area);
  for (let atom = 0, at = 0; atom < atoms; atom++) {
    const plane = Math.floor(atom / patterns.length);
    const pattern = patterns[plane < planes ? atom % patterns.length : atom % 5];
    const [down, across] = [Math.floor(pattern / side) * side, (pattern % side) * side];
    for (let c = 0; c < planes; c++) {
      const weight = plane < planes ? Number(c === plane) : random.normal();
      for (let i = 0; i < area; i++)
        data[at++] = weight * basis[down + Math.floor(i / side)] * basis[across + (i % side)];
    }
  }
  normalize(data, planes * area);
  return data;
}

/** The grey steps clean the brightness. The new ones see it beside the two colour planes, which at first are all that they change. */
export function withColourSteps(grey: Denoiser, count: number, random: Random): Denoiser {
  const added = Array.from({ length: count }, (_, i) => ({
    ...COLOUR_STEP,
    cell: i % 2 === 1 && i < count - 1 ? 2 : 1,
    reach: REACHES[i % REACHES.length],
  }));
  const shape = { channels: 3, groups: grey.groups, steps: [...grey.steps, ...added] };
  return withWeights(shape, grey.weights, (weights, parts, step) => {
    const share = synthesisScale(step, count);
    fillStep(weights, parts, { atoms: colourAtoms(random), shares: [0, share, share] }, random);
  });
}

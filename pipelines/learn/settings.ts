/** Turns the options of `learn` into complete settings, and refuses those that contradict each other. */
import { checkInteger, checkNonNegative } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import type { AtomConstraint } from "../../src/learning/constraint.js";
import {
  checkAtomShape,
  checkSpec,
  MAX_ATOMS,
  type PatchShape,
  type PenaltyChoice,
} from "../../src/learning/dictionary.js";
import {
  type PenaltyName,
  type PenaltySpec,
  type Structure,
  structureKindOf,
} from "../../src/penalties/catalogue.js";
import { squareGroups } from "../../src/structure/grid-groups.js";
import { kindOf } from "../../src/structure/kinds.js";
import { isOneToOne, Tree } from "../../src/structure/tree.js";
import type { SignalSource } from "./sources.js";

export interface LearnSettings extends PenaltyChoice, AtomConstraint {
  /** The number of atoms in a dictionary with no structure. The default is 256. */
  atoms?: number;
  /** Learn a tree of atoms, with this many children for each node at each depth, such as [10, 2, 2]. */
  tree?: readonly number[];
  /** Learn a topographic map of this width and height, on which neighbouring atoms are alike. */
  grid?: readonly [width: number, height: number];
  /** The side of the squares of atoms that a map penalises together. They wrap around its edges. The default is 3. */
  neighborhood?: number;
  /** Choose λ so that the mean of ‖x − Dα‖ / ‖x‖ is this, in place of giving `lambda`. For a map the default is 0.4. */
  residual?: number;
  /** The weight of an extra penalty that removes the subtrees that are hardly used. A larger value removes more. */
  prune?: number;
  /** The side of the patches of images. The default is 8, or 12 for a map. */
  patch?: number;
  color?: boolean;
  /**
   * Whether to subtract each signal's mean. By default, patches of images are centred and normalised, and for a
   * map also whitened. The rows of a matrix are left as they are.
   */
  center?: boolean;
  whiten?: boolean;
  normalize?: boolean;
  /** How many signals to learn from. */
  patches?: number;
  /** The number of signals in each step of online learning. The default is 512. */
  batchSize?: number;
  /**
   * Keep all the signals and their codes in memory and make this many passes over them, in place of online
   * learning.
   */
  epochs?: number;
  seed?: number;
}

export interface Plan extends AtomConstraint, Pick<LearnSettings, "grid" | "lambda" | "residual" | "prune"> {
  readonly spec: PenaltySpec;
  readonly atoms: number;
  readonly center: boolean;
  readonly whiten: boolean;
  readonly normalize: boolean;
  readonly online: boolean;
  readonly batchSize: number;
  readonly steps: number;
  readonly seed: number;
}

/** For 64 numbers of length 1 together. With any other penalty, λ follows the residual. */
export const USUAL_LAMBDAS: Partial<Record<PenaltyName, number>> = {
  l1: 0.15,
  "tree-l2": 0.04,
  "tree-linf": 0.0625,
};
const USUAL_RESIDUAL = 0.4;
const MOST_HELD = 2 ** 27;

export function patchShapeFor({ patch, grid, color }: LearnSettings): PatchShape {
  return {
    side: checkInteger("patch", patch ?? (grid ? 12 : 8), 2, color ? 36 : 64),
    channels: color ? 3 : 1,
  };
}

function structureFor({ atoms, tree, grid, structure, neighborhood }: LearnSettings): Structure | undefined {
  const given = Object.entries({ tree, grid, structure }).filter(([, value]) => value !== undefined);
  if (given.length > 1 || (atoms !== undefined && (tree || grid)))
    throw new InputError("Give only one of atoms, tree, grid and structure.");
  if (neighborhood !== undefined && !grid)
    throw new InputError("A neighborhood goes with a grid. Give one, or leave it out.");
  if (!grid) return tree ? Tree.balanced(tree) : structure;
  const [width, height] = [0, 1].map((side) => checkInteger("A side of the grid", grid[side], 1, MAX_ATOMS));
  checkInteger("The number of atoms in the grid", width * height, 1, MAX_ATOMS);
  return squareGroups(width, height, checkInteger("neighborhood", neighborhood ?? 3, 1, 8), { cyclic: true });
}

function specFor(options: LearnSettings): PenaltySpec {
  const { prune, nonNegative, l1, l1Ratio } = options;
  const structure = structureFor(options);
  const usual = {
    none: "l1",
    dag: "path-l1",
    groups: "overlap-l2",
    tree: prune === undefined ? "tree-l2" : "tree-linf",
  } as const;
  const name = options.penalty ?? usual[kindOf(structure) ?? "none"];
  if (structureKindOf(name) && !structure)
    throw new InputError(`The penalty ${name} needs a tree, a grid or a structure. Give one.`);
  if (prune !== undefined && !(name === "tree-linf" && isOneToOne(structure as Tree) && !l1))
    throw new InputError("Pruning needs a tree with one atom a node, and the plain penalty tree-linf.");
  return { name, structure, nonNegative, l1, l1Ratio };
}

function scheduleFor(
  options: LearnSettings,
  spec: PenaltySpec,
  atoms: number,
  source: SignalSource,
): Pick<Plan, "online" | "batchSize" | "steps"> {
  const { epochs } = options;
  if (epochs === undefined) {
    const usual = Math.min(spec.structure ? 150_000 : 300_000, 200 * (source.count ?? Infinity));
    const patches = checkInteger("patches", options.patches ?? usual, 1);
    const batchSize = Math.min(
      patches,
      checkInteger(
        "batchSize",
        options.batchSize ?? Math.min(512, source.count ?? 512),
        1,
        Math.floor(MOST_HELD / 4 / (atoms + source.size)),
      ),
    );
    return { online: true, batchSize, steps: Math.ceil(patches / batchSize) };
  }
  if (options.batchSize !== undefined)
    throw new InputError("With epochs all the patches are one batch. Leave the batch size out.");
  const most = Math.floor(MOST_HELD / (atoms + source.size));
  const batchSize = checkInteger(
    "With epochs, patches",
    options.patches ?? Math.min(most, source.count ?? 50_000),
    1,
    most,
  );
  return { online: false, batchSize, steps: checkInteger("epochs", epochs, 1) };
}

export function planFor(options: LearnSettings, source: SignalSource): Plan {
  const { grid, lambda, prune, mu, nonNegativeAtoms, seed = 0 } = options;
  for (const [name, value] of Object.entries({ lambda, prune, mu }))
    if (value !== undefined) checkNonNegative(name, value);
  if (mu !== undefined && mu > 1) throw new InputError(`mu must be from 0 to 1, but is ${mu}.`);
  if (
    options.residual !== undefined &&
    (lambda !== undefined || !(options.residual > 0 && options.residual < 1))
  )
    throw new InputError("residual must be above 0 and below 1, and takes the place of lambda.");
  const spec = specFor(options);
  const atoms = checkInteger(
    "The number of atoms",
    options.atoms ?? spec.structure?.size ?? 256,
    1,
    MAX_ATOMS,
  );
  checkAtomShape(atoms, source.size);
  const isImage = source.patch !== undefined;
  const whiten = options.whiten ?? (isImage && grid !== undefined);
  return {
    spec: checkSpec(spec, atoms),
    ...{ atoms, grid, lambda, prune, mu, nonNegativeAtoms, whiten },
    residual:
      options.residual ?? (lambda === undefined && !USUAL_LAMBDAS[spec.name] ? USUAL_RESIDUAL : undefined),
    center: options.center ?? (isImage && !nonNegativeAtoms),
    normalize: options.normalize ?? isImage,
    ...scheduleFor(options, spec, atoms, source),
    seed: checkInteger("seed", seed, 0),
  };
}

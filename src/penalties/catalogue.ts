/** The penalties of the registry by name, for files, flags and worker threads. */
import { checkChoice } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import type { Dag } from "../structure/dag.js";
import type { Groups } from "../structure/groups.js";
import { checkStructure, type StructureKind } from "../structure/kinds.js";
import type { Tree } from "../structure/tree.js";
import { bounded } from "./bounded.js";
import type { PenaltyDeclaration } from "./declaration.js";
import type { ElasticNetOptions } from "./elastic-net.js";
import type { OverlapOptions } from "./overlap-linf.js";
import type { Penalty } from "./penalty.js";
import * as registry from "./registry.js";

/** What a structured penalty is defined on. */
export type Structure = Tree | Groups | Dag;

type Registered = (typeof registry)[keyof typeof registry];
type KeysOfEach<T> = T extends unknown ? keyof T : never;

/**
 * The penalties, as options and files name them.
 * @useDeclaredType
 */
export type PenaltyName = Registered["name"];
export type KernelName = Extract<Registered, { kernel: string }>["kernel"];
type ParameterName = KeysOfEach<Extract<Registered, { parameters: object }>["parameters"]>;
export type PenaltyParameters = { [Name in ParameterName]?: number };

type Declared = PenaltyDeclaration & {
  readonly name: PenaltyName;
  readonly relaxation?: PenaltyName;
  readonly jointForm?: PenaltyName;
  readonly kernel?: KernelName;
};

/** Those with no structure come first. */
export const PENALTY_DECLARATIONS: readonly Declared[] = Object.values<Declared>(registry).sort(
  (a, b) => Number(!!a.structure) - Number(!!b.structure) || (a.name < b.name ? -1 : 1),
);
export const PENALTY_NAMES = PENALTY_DECLARATIONS.map(({ name }) => name);
export const KERNEL_NAMES = [...new Set(PENALTY_DECLARATIONS.flatMap(({ kernel }) => kernel ?? []))].sort();
const ALL_PARAMETERS = new Map(
  PENALTY_DECLARATIONS.flatMap(({ parameters = {} }) => Object.entries(parameters)),
);
export const PENALTY_PARAMETERS = Array.from(ALL_PARAMETERS, ([key, parameter]) => ({
  ...parameter,
  key: key as ParameterName,
  owner: PENALTY_NAMES.filter((name) => declarationOf(name).parameters?.[key]).join(" or "),
}));

/**
 * A penalty as data. It survives a copy to another thread, where a structure keeps its fields but loses its
 * methods, so penalties use only the fields.
 */
export interface PenaltySpec extends OverlapOptions, ElasticNetOptions, PenaltyParameters {
  readonly name: PenaltyName;
  readonly structure?: Structure;
  /** Makes the penalty the constraint Ω(w) ≤ radius, which takes the place of λ. */
  readonly radius?: number;
}

export function declarationOf(name: PenaltyName): Declared {
  return PENALTY_DECLARATIONS[PENALTY_NAMES.indexOf(checkChoice("penalty", name, PENALTY_NAMES))];
}

export function structureKindOf(name: PenaltyName): StructureKind | undefined {
  return declarationOf(name).structure;
}

/** Picks the penalty out of the options of a job, or the flags of a command. */
export function specFrom(
  name: PenaltyName,
  structure: Structure | undefined,
  options: Omit<PenaltySpec, "name" | "structure">,
): PenaltySpec {
  const { l1, nonNegative, radius } = options;
  const parameters = Object.fromEntries(PENALTY_PARAMETERS.map(({ key }) => [key, options[key]]));
  return { name, structure, l1, nonNegative, radius, ...parameters };
}

export function buildPenalty(
  { name, structure, radius, ...rest }: PenaltySpec,
  onWarning?: (message: string) => void,
): Penalty {
  const options = { ...rest, onWarning };
  const declared = declarationOf(name);
  checkStructure(name, declared.structure, structure);
  for (const { key, noun, owner } of PENALTY_PARAMETERS) {
    if (options[key] !== undefined && !declared.parameters?.[key])
      throw new InputError(`${noun} goes with ${owner}, not with ${name}.`);
  }
  const penalty = declared.structure
    ? declared.build(structure as never, options as never)
    : declared.build(options as never);
  if (options.l1 && !declared.takesL1)
    throw new InputError(`An l1 term goes with the structured norms, not with ${name}.`);
  return radius === undefined ? penalty : bounded(penalty, radius);
}

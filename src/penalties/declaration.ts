/** What a built-in penalty says of itself, so that no other code has to know it by name. */
import type { StructureKind } from "../structure/kinds.js";
import type { Penalty, PenaltyTraits } from "./penalty.js";

/** A number that tunes a penalty. It becomes an option of `fit`, and a flag of the commands `prox` and `fit`. */
export interface PenaltyParameter {
  /** How a message begins that speaks of it. */
  readonly noun: string;
  /** The name of its value, and its line, in the help. */
  readonly placeholder: string;
  readonly help: string;
}

interface Facts extends PenaltyTraits {
  /** Its line in the help. */
  readonly summary: string;
  readonly separable: boolean;
  /** Whether the option `l1` may add a multiple of ‖w‖₁ to it. */
  readonly takesL1?: boolean;
  readonly parameters?: Readonly<Record<string, PenaltyParameter>>;
  /** Whether its non-zeros, and not its zeros, form a union of groups. */
  readonly selectsWholeGroups?: boolean;
  /** Whether it acts on combinations of the variables, so that none can be weighed or left out on its own. */
  readonly mixesVariables?: boolean;
  /** Whether it ignores the directions of a graph, which may then have cycles. */
  readonly isUndirected?: boolean;
  /** For a penalty with no structure, the one on groups that selects a feature for all responses together. */
  readonly jointForm?: string;
  /** For a penalty that counts, the name of the norm that relaxes it. */
  readonly relaxation?: string;
  /**
   * The batched prox that both engines have for it. A tree's kernel takes disjoint groups as a forest. With no
   * kernel, a batch goes to the exact prox on worker threads.
   */
  readonly kernel?: string;
  /** Whether the engines code with it by ADMM on copies of the variables, one for each group. */
  readonly codesOnCopies?: boolean;
  /** For a sum of norms over groups that may overlap, the tree's kernel that has the same norm. */
  readonly groupKernel?: string;
  /** In coding, ADMM's ρ is best at about this multiple of λ, for signals and atoms of length 1. Tuned on bsd-train. */
  readonly stiffness?: number;
}

export type PenaltyDeclaration = Facts &
  (
    | { readonly structure?: undefined; readonly build: (options: never) => Penalty }
    | { readonly structure: StructureKind; readonly build: (structure: never, options: never) => Penalty }
  );

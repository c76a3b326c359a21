/** The flags that describe a penalty, and the reading of its structure. */
import type { Command } from "commander";
import { identity } from "../../src/core/adjacency.js";
import { InputError } from "../../src/core/errors.js";
import type { Matrix, SparseMatrix } from "../../src/core/matrix.js";
import type { StructureFile } from "../../src/io/structures/graphs.js";
import { measureStructure, readStructure } from "../../src/io/structures/read.js";
import { featuresOf, sourcesOf } from "../../src/io/tables/coding.js";
import { isSparse, toDense } from "../../src/io/tables/table.js";
import { counted, quoteSome } from "../../src/io/text.js";
import { innerExtensionOf } from "../../src/io/unpack.js";
import {
  declarationOf,
  PENALTY_DECLARATIONS,
  PENALTY_NAMES,
  PENALTY_PARAMETERS,
  type PenaltyName,
  type PenaltyParameters,
  type PenaltySpec,
  type Structure,
  specFrom,
  structureKindOf,
} from "../../src/penalties/catalogue.js";
import type { FeatureCoding } from "../../src/solvers/fitted-model.js";
import { Groups } from "../../src/structure/groups.js";
import { KIND_NAMES } from "../../src/structure/kinds.js";
import { wardTree } from "../../src/structure/ward.js";
import { type CommonFlags, choice, helpList, parseNumber } from "./options.js";
import { type TableFlags, withTableOptions } from "./table-options.js";

export interface PenaltyFlags extends CommonFlags, TableFlags, PenaltyParameters {
  penalty: PenaltyName;
  structure?: string;
  l1?: number;
  nonNegative?: boolean;
  radius?: number;
  gamma?: number;
  orient?: boolean;
  sizeWeights?: boolean;
}

const PENALTY_LIST = PENALTY_DECLARATIONS.map(({ name, summary, structure, convex }) => {
  const notes = [structure && `takes ${KIND_NAMES[structure]}`, !convex && "not convex"].filter(Boolean);
  return { name, summary: notes.length > 0 ? `${summary} (${notes.join(", ")})` : summary };
});

export function withPenaltyOptions(command: Command): Command {
  withTableOptions(command)
    .optionsGroup("Penalty:")
    .addOption(
      choice("--penalty <name>", "the penalty, from the list below", PENALTY_NAMES).makeOptionMandatory(),
    )
    .option(
      "--structure <file>",
      "a tree, groups or a graph: JSON, GMT, METIS or an edge list; or ward, a tree from clustering the columns",
    )
    .option("--size-weights", "multiply each group's weight by the square root of its size")
    .option("--non-negative", "allow no negative entries")
    .option("--l1 <weight>", "add this multiple of the l1 norm to a structured norm", parseNumber)
    .option(
      "--radius <r>",
      "in place of --lambda, allow only points whose penalty is at most this",
      parseNumber,
    );
  for (const { key, placeholder, help } of PENALTY_PARAMETERS) {
    const flag = key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    command.option(`--${flag} <${placeholder}>`, help, parseNumber);
  }
  return command
    .addHelpText("after", helpList("Penalties", PENALTY_LIST))
    .option("--gamma <cost>", "the cost of starting a path (default: 1)", parseNumber)
    .option("--orient", "ignore the directions of a graph's edges, and choose them by --seed");
}

export type CodingFlags = CommonFlags & TableFlags & Partial<Pick<PenaltyFlags, "penalty" | "structure">>;

/** The penalty on the codes of a dictionary, all of whose parts have defaults. */
export function withCodingOptions(command: Command, usualPenalty: string): Command {
  return withTableOptions(command)
    .optionsGroup("Penalty:")
    .addOption(choice("--penalty <name>", usualPenalty, PENALTY_NAMES))
    .option("--structure <file>", "a tree, groups or a graph over the atoms")
    .option("--lambda <l>", "the weight of the penalty", parseNumber)
    .option("--non-negative", "allow no negative codes")
    .option("--l1 <weight>", "add this multiple of the l1 norm to a structured norm", parseNumber)
    .option("--l1-ratio <alpha>", "the share of l1 in elastic-net (default: 0.5)", parseNumber);
}

/** Without a number of atoms, the file must be JSON, and gives the number itself. */
export async function readAtomStructure(
  { penalty, structure: path, seed }: CodingFlags,
  atoms: number | undefined,
  onWarning: (message: string) => void,
): Promise<Structure | undefined> {
  if (path === undefined) return undefined;
  const kind = penalty && structureKindOf(penalty);
  if (!kind) throw new InputError("--structure goes with a structured penalty. Choose one with --penalty.");
  const size = atoms ?? (await measureStructure(path));
  if (size === undefined) throw new InputError(`${path} does not say how many atoms there are. Add --atoms.`);
  return (await readStructure(path, { kind, size, seed, onWarning })).structure;
}

export interface LoadedPenalty {
  readonly spec: PenaltySpec;
  readonly groupNames?: readonly string[];
}

export interface Variables {
  readonly x: Matrix | SparseMatrix;
  readonly featureNames?: readonly string[];
  readonly coding?: FeatureCoding;
  /** Whether a row holds the variables of every task, end to end. */
  readonly holdsTasks?: boolean;
}

function clustered({ x }: Variables): StructureFile {
  return { structure: wardTree(isSparse(x) ? toDense(x) : x) };
}

/** Each column of the table is a group, so the indicators of a category are selected together. */
function groupedByColumn({ x, featureNames, coding }: Variables): StructureFile {
  const sources = sourcesOf(x.columns, featureNames, coding?.categories);
  return {
    structure: Groups.fromLists(sources.map(featuresOf)),
    groupNames: sources.map(({ name }) => name),
  };
}

/** Lists of pathways seldom cover every gene, and a gene that they miss would always be selected. */
function warnOfUngrouped(
  groups: Groups,
  { featureNames }: Variables,
  onWarning: (message: string) => void,
): void {
  const grouped = new Set(groups.parts.items);
  const free = [...identity(groups.size)]
    .filter((j) => !grouped.has(j))
    .map((j) => featureNames?.[j] ?? String(j));
  if (free.length > 0)
    onWarning(
      `No group holds ${counted(free.length, "column")}, which will not be penalised: ${quoteSome(free)}. Under latent-l2, each would be a group of its own.`,
    );
}

export async function loadPenalty(
  flags: PenaltyFlags,
  data: Variables,
  onWarning: (message: string) => void,
): Promise<LoadedPenalty> {
  const { penalty: name, structure: path, gamma, orient, seed } = flags;
  const { structure: kind, isUndirected, parameters } = declarationOf(name);
  const categories = data.coding?.categories;
  if (kind && !path && !(kind === "groups" && categories))
    throw new InputError(`The penalty ${name} needs ${KIND_NAMES[kind]}. Give a file with --structure.`);
  if (path && !kind) throw new InputError(`The penalty ${name} takes no structure. Leave --structure out.`);
  if ((kind !== "dag" || isUndirected) && (orient || gamma !== undefined))
    throw new InputError(`--gamma and --orient go with the path penalties, not with ${name}.`);
  if (kind !== "groups" && flags.sizeWeights)
    throw new InputError(`--size-weights goes with groups, not with ${name}.`);
  const size = data.x.columns / ((parameters?.tasks && data.holdsTasks && flags.tasks) || 1);
  if (!Number.isInteger(size))
    throw new InputError(`${data.x.columns} columns do not divide into ${flags.tasks} tasks.`);
  const options = {
    size,
    names: size === data.x.columns ? data.featureNames : undefined,
    categories,
    gamma,
    orient: orient || isUndirected,
    seed,
    onWarning,
  };
  const file =
    kind === "tree" && path === "ward"
      ? clustered(data)
      : kind && path
        ? await readStructure(path, { kind, ...options })
        : kind && groupedByColumn(data);
  if (
    path &&
    file?.structure instanceof Groups &&
    innerExtensionOf(path) !== "json" &&
    !declarationOf(name).selectsWholeGroups
  )
    warnOfUngrouped(file.structure, data, onWarning);
  const structure = file && flags.sizeWeights ? (file.structure as Groups).weightedBySize() : file?.structure;
  return { spec: specFrom(name, structure, flags), groupNames: file?.groupNames };
}

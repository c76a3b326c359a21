/**
 * Ω(W) = Σ_t Σ_g η_g ‖W_{t,g}‖∞ + ρ Σ_g η_g max_t ‖W_{t,g}‖∞ for the tasks t, which lie end to end: Mairal et al.
 * 2011, section 5.6. It is a sum of ℓ∞ norms, so the prox is that of overlap-linf on a nested graph.
 */
import { identity, listAt, packLists } from "../core/adjacency.js";
import { checkInteger, checkNonNegative } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { Groups, MAX_INDEX } from "../structure/groups.js";
import { multiTaskGroups } from "../structure/hierarchy-groups.js";
import { checkStructure } from "../structure/kinds.js";
import type { Tree } from "../structure/tree.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { type OverlapOptions, overlapLinf } from "./overlap-linf.js";
import type { Norm } from "./penalty.js";

/** The options of {@link multiTaskTree} and {@link multiTaskGraph}. */
export interface MultiTaskOptions extends OverlapOptions {
  /** The number of tasks, whose variables lie end to end. */
  tasks: number;
  /** The weight of each group across all tasks, relative to its weight within one. The default is 1. */
  jointWeight?: number;
}

function checkTasks(name: string, tasks: number | undefined, items: number): number {
  if (tasks !== undefined) return checkInteger("tasks", tasks, 1, Math.floor(MAX_INDEX / (items + 1)));
  throw new InputError(`The penalty ${name} needs the number of tasks. Give --tasks (tasks in code).`);
}

/** Each task has the zeros of `treeLinf`, and whole subtrees also leave all the tasks together. */
export function multiTaskTree(tree: Tree, options: MultiTaskOptions): Norm {
  const { name } = MULTI_TASK_TREE;
  const { tasks, jointWeight, ...rest } = options ?? {};
  checkStructure(name, "tree", tree);
  const groups = multiTaskGroups(tree, checkTasks(name, tasks, tree.size), { jointWeight });
  return { ...overlapLinf(groups, rest), name };
}

/** Each task has the zeros of `overlapLinf`, and whole groups also leave all the tasks together. */
export function multiTaskGraph(groups: Groups, options: MultiTaskOptions): Norm {
  const { name } = MULTI_TASK_GRAPH;
  const { tasks, jointWeight = 1, ...rest } = options ?? {};
  checkStructure(name, "groups", groups);
  checkNonNegative("jointWeight", jointWeight);
  const { size, parts, weights } = groups;
  const count = weights.length;
  const each = [...identity(checkTasks(name, tasks, size + 2 * count))];
  const groupIn = (task: number, group: number): number => tasks * size + task * count + group;
  const own = each.flatMap((task) =>
    Array.from(weights, (_, group) =>
      listAt(parts, group).map((item) => (item < size ? task * size + item : groupIn(task, item - size))),
    ),
  );
  const joint = Array.from(weights, (_, group) => each.map((task) => groupIn(task, group)));
  const all = new Float64Array((tasks + 1) * count).map(
    (_, g) => weights[g % count] * (g < tasks * count ? 1 : jointWeight),
  );
  return { ...overlapLinf(new Groups(tasks * size, packLists([...own, ...joint]), all), rest), name };
}

const SHARED = {
  convex: true,
  separable: false,
  takesL1: true,
  parameters: {
    tasks: {
      noun: "A number of tasks",
      placeholder: "n",
      help: "for the multi-task norms, how many tasks lie end to end (default in fit: the responses)",
    },
    jointWeight: {
      noun: "A joint weight",
      placeholder: "rho",
      help: "the weight of a group across the tasks, against 1 within each (default: 1)",
    },
  },
} as const;

export const MULTI_TASK_TREE = {
  ...SHARED,
  name: "multi-task-tree",
  summary: "tree-linf within each task, and across all of them",
  structure: "tree",
  build: multiTaskTree,
} as const satisfies PenaltyDeclaration;

export const MULTI_TASK_GRAPH = {
  ...SHARED,
  name: "multi-task-graph",
  summary: "overlap-linf within each task, and across all of them",
  structure: "groups",
  build: multiTaskGraph,
} as const satisfies PenaltyDeclaration;

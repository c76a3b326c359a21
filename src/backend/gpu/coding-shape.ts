/** How a batch of signals is shared among workgroups. Many signals in each reuse the matrices, and few fill a card. */
import { roundUp } from "../../core/numbers.js";
import type { CodingForm } from "../coding.js";
import type { Kernel } from "./kernels.js";
import { FEWEST_GROUPS, penaltyCode } from "./prox-jobs.js";

const KERNELS = { fista: "codeFista", ista: "codeFista", admm: "codeAdmm", copies: "codeCopies" } as const;
export const MOST_TOGETHER = 32;
/** The floats that a workgroup may have, less a few flags. */
const WORKGROUP_FLOATS = 4080;

/** By the number of signals: the threads, and the rows and signals of a thread's block. Each covers 64 rows. */
const BLOCKS: Record<number, Record<"THREADS" | "HEIGHT" | "WIDTH", number>> = {
  2: { THREADS: 64, HEIGHT: 1, WIDTH: 2 },
  4: { THREADS: 64, HEIGHT: 1, WIDTH: 4 },
  8: { THREADS: 64, HEIGHT: 2, WIDTH: 4 },
  16: { THREADS: 64, HEIGHT: 4, WIDTH: 4 },
  32: { THREADS: 128, HEIGHT: 4, WIDTH: 4 },
};

const ONE_BLOCK = { DOWN: 1, ACROSS: 1, STEPS: 4 };
/**
 * A software adapter has few cores to fill, and pays for each number that a thread reads. So it takes the largest
 * workgroups at any count that makes several, with 8 × 8 results in each thread.
 */
const EMULATED = { THREADS: 32, HEIGHT: 4, WIDTH: 4, DOWN: 2, ACROSS: 2, STEPS: 1 };
const FEWEST_EMULATED = 8 * MOST_TOGETHER;

function depthFor(together: number): number {
  return Math.max(64, 1024 / together);
}

/** The rows that are left for the walk over a tree, beside the staged input and two vectors for each thread. */
function roomFor(together: number): number {
  return Math.floor((WORKGROUP_FLOATS - 8 * BLOCKS[together].THREADS) / together) - depthFor(together);
}

function preludeFor({ HEIGHT, WIDTH }: Record<string, number>): string {
  const zeros = ", 0.0".repeat(4 - HEIGHT);
  return `alias Rows = ${HEIGHT === 1 ? "f32" : `vec${HEIGHT}f`};
alias Strip = vec${WIDTH}f;
fn padded(rows: Rows) -> vec4f { return vec4f(rows${zeros}); }`;
}

export function codingKernelFor(
  form: CodingForm,
  count: number,
  isEmulated: boolean,
): { kernel: Kernel; together: number } {
  const { atoms, method, shrinkage, gram, swept } = form;
  const { tree, penalty } = shrinkage;
  const walked = tree || swept ? atoms.rows + (tree && penalty !== "tree-linf" ? tree.nodes : 0) : 0;
  const isShared = walked <= roomFor(2);
  const isCoarse = isEmulated && walked === 0 && count >= FEWEST_EMULATED;
  const together =
    [32, 16, 8, 4].find(
      (signals) =>
        (isCoarse || count >= FEWEST_GROUPS * signals) && (!isShared || walked <= roomFor(signals)),
    ) ?? 2;
  const block = isCoarse ? EMULATED : { ...BLOCKS[together], ...ONE_BLOCK };
  const constants = {
    ...block,
    TALL: block.DOWN * block.HEIGHT,
    SIGNALS: together,
    DEPTH: depthFor(together),
    SHARED_ROWS: isShared ? Math.min(roundUp(walked, 64), roomFor(together)) : 0,
    PENALTY: penaltyCode({ penalty: swept?.norm ?? penalty }),
    GRAM: Number(gram),
    ACCELERATED: Number(method === "fista"),
  };
  return {
    kernel: { name: swept ? "codeSweeps" : KERNELS[method], constants, prelude: preludeFor(constants) },
    together,
  };
}

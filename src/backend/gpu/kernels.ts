/** The kernels, each put together from its file in shaders/ and the parts that it shares with others. */

import addSlices from "../../../shaders/add-slices.wgsl?raw";
import blend from "../../../shaders/blend.wgsl?raw";
import codeAdmm from "../../../shaders/code-admm.wgsl?raw";
import codeCopies from "../../../shaders/code-copies.wgsl?raw";
import codeFista from "../../../shaders/code-fista.wgsl?raw";
import codeMeasure from "../../../shaders/code-measure.wgsl?raw";
import codePack from "../../../shaders/code-pack.wgsl?raw";
import codeRows from "../../../shaders/code-rows.wgsl?raw";
import codeStatistics from "../../../shaders/code-statistics.wgsl?raw";
import codeSweeps from "../../../shaders/code-sweeps.wgsl?raw";
import convolve from "../../../shaders/convolve.wgsl?raw";
import designBackward from "../../../shaders/design-backward.wgsl?raw";
import designForward from "../../../shaders/design-forward.wgsl?raw";
import findSpikes from "../../../shaders/find-spikes.wgsl?raw";
import findStars from "../../../shaders/find-stars.wgsl?raw";
import learnAtoms from "../../../shaders/learn-atoms.wgsl?raw";
import learnBlend from "../../../shaders/learn-blend.wgsl?raw";
import learnInvert from "../../../shaders/learn-invert.wgsl?raw";
import learnMatrices from "../../../shaders/learn-matrices.wgsl?raw";
import learnPulls from "../../../shaders/learn-pulls.wgsl?raw";
import learnSignals from "../../../shaders/learn-signals.wgsl?raw";
import arena from "../../../shaders/lib/arena.wgsl?raw";
import coding from "../../../shaders/lib/coding.wgsl?raw";
import codingProduct from "../../../shaders/lib/coding-product.wgsl?raw";
import codingProx from "../../../shaders/lib/coding-prox.wgsl?raw";
import codingRelax from "../../../shaders/lib/coding-relax.wgsl?raw";
import codingState from "../../../shaders/lib/coding-state.wgsl?raw";
import codingVariables from "../../../shaders/lib/coding-variables.wgsl?raw";
import common from "../../../shaders/lib/common.wgsl?raw";
import designBlock from "../../../shaders/lib/design-block.wgsl?raw";
import groupSweep from "../../../shaders/lib/group-sweep.wgsl?raw";
import groups from "../../../shaders/lib/groups.wgsl?raw";
import lattice from "../../../shaders/lib/lattice.wgsl?raw";
import learning from "../../../shaders/lib/learning.wgsl?raw";
import matchDistances from "../../../shaders/lib/match-distances.wgsl?raw";
import matchDistancesF16 from "../../../shaders/lib/match-distances-f16.wgsl?raw";
import patchForward from "../../../shaders/lib/patch-forward.wgsl?raw";
import patchInverse from "../../../shaders/lib/patch-inverse.wgsl?raw";
import patchSegment from "../../../shaders/lib/patch-segment.wgsl?raw";
import photons from "../../../shaders/lib/photons.wgsl?raw";
import pixels from "../../../shaders/lib/pixels.wgsl?raw";
import samples from "../../../shaders/lib/samples.wgsl?raw";
import stackPlanes from "../../../shaders/lib/stack-planes.wgsl?raw";
import tally from "../../../shaders/lib/tally.wgsl?raw";
import tallySubgroups from "../../../shaders/lib/tally-subgroups.wgsl?raw";
import threshold from "../../../shaders/lib/threshold.wgsl?raw";
import tileProduct from "../../../shaders/lib/tile-product.wgsl?raw";
import toneCurve from "../../../shaders/lib/tone-curve.wgsl?raw";
import tree from "../../../shaders/lib/tree.wgsl?raw";
import treeLevels from "../../../shaders/lib/tree-levels.wgsl?raw";
import treeNode from "../../../shaders/lib/tree-node.wgsl?raw";
import waveletLevel from "../../../shaders/lib/wavelet-level.wgsl?raw";
import workgroupSum from "../../../shaders/lib/workgroup-sum.wgsl?raw";
import lossGradient from "../../../shaders/loss-gradient.wgsl?raw";
import matrixProduct from "../../../shaders/matrix-product.wgsl?raw";
import patchColumns from "../../../shaders/patch-columns.wgsl?raw";
import patchFilter from "../../../shaders/patch-filter.wgsl?raw";
import patchGather from "../../../shaders/patch-gather.wgsl?raw";
import patchRows from "../../../shaders/patch-rows.wgsl?raw";
import patchSynthesise from "../../../shaders/patch-synthesise.wgsl?raw";
import patchWide from "../../../shaders/patch-wide.wgsl?raw";
import patchWiener from "../../../shaders/patch-wiener.wgsl?raw";
import peak from "../../../shaders/peak.wgsl?raw";
import photonRound from "../../../shaders/photon-round.wgsl?raw";
import photonSteps from "../../../shaders/photon-steps.wgsl?raw";
import photonTable from "../../../shaders/photon-table.wgsl?raw";
import photonTotals from "../../../shaders/photon-totals.wgsl?raw";
import pixelsIn from "../../../shaders/pixels-in.wgsl?raw";
import pixelsOut from "../../../shaders/pixels-out.wgsl?raw";
import planeSteps from "../../../shaders/plane-steps.wgsl?raw";
import proxSeparable from "../../../shaders/prox-separable.wgsl?raw";
import proxSweeps from "../../../shaders/prox-sweeps.wgsl?raw";
import proxTree from "../../../shaders/prox-tree.wgsl?raw";
import stackFinish from "../../../shaders/stack-finish.wgsl?raw";
import stackMatch from "../../../shaders/stack-match.wgsl?raw";
import stackShrink from "../../../shaders/stack-shrink.wgsl?raw";
import surveyBlocks from "../../../shaders/survey-blocks.wgsl?raw";
import transpose from "../../../shaders/transpose.wgsl?raw";
import unrolledMap from "../../../shaders/unrolled-map.wgsl?raw";
import unrolledPieces from "../../../shaders/unrolled-pieces.wgsl?raw";
import unrolledProduct from "../../../shaders/unrolled-product.wgsl?raw";
import unrolledSites from "../../../shaders/unrolled-sites.wgsl?raw";
import unrolledSums from "../../../shaders/unrolled-sums.wgsl?raw";
import waveletForest from "../../../shaders/wavelet-forest.wgsl?raw";
import waveletJoin from "../../../shaders/wavelet-join.wgsl?raw";
import waveletSplit from "../../../shaders/wavelet-split.wgsl?raw";
import { LOSS_KERNELS } from "../../losses/loss.js";
import { KERNEL_NAMES, structureKindOf } from "../../penalties/catalogue.js";
import { constantName } from "../constant-name.js";
import { unroll } from "./unroll.js";

const CODING = [codingState, coding, codingProduct];
const CODING_PROX = [threshold, treeNode, treeLevels, codingVariables, codingProx];

const PARTS = {
  addSlices: [addSlices],
  patchWide: [patchSegment, threshold, treeNode, treeLevels, patchWide],
  peak: [peak],
  findStars: [findStars],
  pixelsIn: [samples, pixels, toneCurve, pixelsIn],
  pixelsOut: [samples, pixels, toneCurve, pixelsOut],
  blend: [blend],
  findSpikes: [samples, findSpikes],
  surveyBlocks: [samples, toneCurve, surveyBlocks],
  photonRound: [photons, workgroupSum, photonRound],
  photonSteps: [photons, photonSteps],
  photonTable: [photons, photonTable],
  photonTotals: [photons, workgroupSum, photonTotals],
  unrolledPieces: [unrolledPieces],
  planeSteps: [planeSteps],
  codeAdmm: [...CODING, ...CODING_PROX, codingRelax, codeAdmm],
  codeCopies: [...CODING, groups, codeCopies],
  codeFista: [...CODING, ...CODING_PROX, codeFista],
  codeMeasure: [codingState, groups, threshold, treeNode, codeMeasure],
  codePack: [codePack],
  codeRows: [codeRows],
  codeStatistics: [tileProduct, codeStatistics],
  codeSweeps: [...CODING, groups, treeNode, codingVariables, groupSweep, codingRelax, codeSweeps],
  learnAtoms: [learning, workgroupSum, learnAtoms],
  learnBlend: [learning, learnBlend],
  learnInvert: [learning, workgroupSum, learnInvert],
  learnMatrices: [learning, learnMatrices],
  learnPulls: [learning, learnPulls],
  learnSignals: [workgroupSum, learnSignals],
  convolve: [convolve],
  designBackward: [designBlock, designBackward],
  designForward: [designBlock, designForward],
  stackFinish: [stackPlanes, stackFinish],
  stackMatch: [stackPlanes, tally, matchDistances, stackMatch],
  stackShrink: [stackPlanes, stackShrink],
  lossGradient: [lossGradient],
  matrixProduct: [tileProduct, matrixProduct],
  patchColumns: [patchSegment, patchColumns],
  patchFilter: [patchSegment, patchForward, patchInverse, threshold, treeNode, patchFilter],
  patchGather: [patchSegment, patchGather],
  patchRows: [patchSegment, patchRows],
  patchSynthesise: [patchSegment, patchInverse, patchSynthesise],
  patchWiener: [patchSegment, patchForward, patchInverse, patchWiener],
  proxSeparable: [threshold, proxSeparable],
  proxSweeps: [groups, treeNode, groupSweep, proxSweeps],
  proxTree: [treeNode, tree, proxTree],
  transpose: [transpose],
  unrolledMap: [arena, unrolledMap],
  unrolledProduct: [arena, tileProduct, unrolledProduct],
  unrolledSites: [arena, lattice, unrolledSites],
  unrolledSums: [arena, lattice, unrolledSums],
  waveletForest: [waveletForest],
  waveletJoin: [waveletLevel, waveletJoin],
  waveletSplit: [waveletLevel, threshold, waveletSplit],
};

/**
 * A kernel with its sizes fixed. They are `const` declarations and not `override` ones because they size
 * private arrays, which an override may not.
 */
export interface Kernel {
  readonly name: keyof typeof PARTS;
  readonly constants: Readonly<Record<string, number>>;
  /** Generated WGSL that the kernel calls. */
  readonly prelude?: string;
}

function numbered(kernels: readonly string[]): string[] {
  return kernels.map((kernel, code) => `const ${constantName(kernel)} = ${code}u;`);
}

/** The names that a shader compares its PENALTY or its LOSS with. */
function choicesOf({ PENALTY, LOSS }: Kernel["constants"]): string[] {
  if (LOSS !== undefined) return numbered(LOSS_KERNELS);
  if (PENALTY === undefined) return [];
  return [
    ...numbered(KERNEL_NAMES),
    `const HAS_TREE = ${structureKindOf(KERNEL_NAMES[PENALTY]) === "tree"};`,
  ];
}

/** The parts that have a faster form on a device with some feature. */
const FASTER = [
  { feature: "subgroups", extension: "subgroups", plain: tally, part: tallySubgroups },
  { feature: "shader-f16", extension: "f16", plain: matchDistances, part: matchDistancesF16 },
];

export function sourceOf(
  { name, constants, prelude = "" }: Kernel,
  features: { has(name: string): boolean },
): string {
  const header = Object.entries(constants).map(([key, value]) => `const ${key} = ${value}u;`);
  const faster = FASTER.filter(({ feature, plain }) => features.has(feature) && PARTS[name].includes(plain));
  const parts = PARTS[name].map((part) => faster.find(({ plain }) => plain === part)?.part ?? part);
  const directives = faster.map(({ extension }) => `enable ${extension};`);
  return unroll([...directives, ...header, ...choicesOf(constants), prelude, common, ...parts].join("\n"));
}

const ENTRY = /@compute (@workgroup_size\(\w+\))\s*fn main\([^{]*\{/;

/** The source with the binding `loopFlag`, for a `LoopGuard`. `groups.z` is 1, but no compiler can know that. */
export function withLoopGuard(source: string): string {
  return source.replace(
    ENTRY,
    `@group(0) @binding(9) var<storage, read_write> loopFlag: atomic<u32>;

@compute $1
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  unguardedMain(group, groups, thread);
  var turns = 0u;
  while (turns < 2u + groups.z) { turns++; }
  if (turns < 3u) { atomicStore(&loopFlag, 1u); }
}

fn unguardedMain(group: vec3u, groups: vec3u, thread: u32) {`,
  );
}

/**
 * Structures, penalties, transforms and devices. It runs in a browser too.
 * @module sparseflow
 */
export { type Backend, type BackendOptions, type DeviceInfo, openBackend } from "./backend/backend.js";
export { checkLoss } from "./contracts/check-loss.js";
export { checkPenalty } from "./contracts/check-penalty.js";
export type { CheckOptions } from "./contracts/trials.js";
export { DeviceError, InputError, SparseflowError } from "./core/errors.js";
export type { Image, Samples } from "./core/image.js";
export type { FloatMatrix, FloatSparseMatrix, Matrix, MatrixLike, SparseMatrix } from "./core/matrix.js";
export type { Axis, Step, ValueType, Volume, VolumeLayout } from "./core/volume.js";
export { blockDesign, type RowBlocks } from "./designs/blocks.js";
export { denseDesign } from "./designs/dense.js";
export type { Design } from "./designs/design.js";
export { type DctShape, dctDesign, waveletDesign } from "./designs/implicit.js";
export { type DesignLike, sparseDesign } from "./designs/sparse.js";
export type { LossName } from "./losses/catalogue.js";
export { cox } from "./losses/cox.js";
export { hinge } from "./losses/hinge.js";
export { logistic, weightedLogistic } from "./losses/logistic.js";
export type { Label, Loss } from "./losses/loss.js";
export { multinomial } from "./losses/multinomial.js";
export { poisson } from "./losses/poisson.js";
export type { LossOptions } from "./losses/sample-weights.js";
export { type Responses, square } from "./losses/square.js";
export { bounded } from "./penalties/bounded.js";
export type { PenaltyName, Structure } from "./penalties/catalogue.js";
export { type ElasticNetOptions, elasticNet, ridge } from "./penalties/elastic-net.js";
export { fusedLasso } from "./penalties/fused-lasso.js";
export { groupL2, groupLinf } from "./penalties/group.js";
export type { IteratedOptions } from "./penalties/iterated.js";
export { l0 } from "./penalties/l0.js";
export { l1 } from "./penalties/l1.js";
export { latentL2, latentLinf } from "./penalties/latent.js";
export type { MatrixShapeOptions } from "./penalties/matrix-shape.js";
export { type MultiTaskOptions, multiTaskGraph, multiTaskTree } from "./penalties/multi-task.js";
export { overlapL2 } from "./penalties/overlap-l2.js";
export { type OverlapOptions, overlapLinf } from "./penalties/overlap-linf.js";
export { type PathSelection, pathL0 } from "./penalties/path-l0.js";
export { pathL1 } from "./penalties/path-l1.js";
export type { SelectedPath } from "./penalties/paths/path-network.js";
export type { Norm, NormOptions, Penalty, PenaltyOptions } from "./penalties/penalty.js";
export { type Ball, projectOnBall, projectOnSimplex } from "./penalties/projection.js";
export { rank } from "./penalties/rank.js";
export { type SlopeOptions, slope } from "./penalties/slope.js";
export { totalVariation } from "./penalties/total-variation.js";
export { traceNorm } from "./penalties/trace-norm.js";
export { treeL0 } from "./penalties/tree-l0.js";
export { treeL2 } from "./penalties/tree-l2.js";
export { treeLinf } from "./penalties/tree-linf.js";
export { type ExactCodes, exactCodes } from "./solvers/coding/exact-codes.js";
export type { CodingMethod, ExactCodingOptions } from "./solvers/coding/options.js";
export type { SparseCodes } from "./solvers/coding/session.js";
export type { LeastSquares } from "./solvers/gram.js";
export { type GreedySolution, lars } from "./solvers/lars.js";
export { omp } from "./solvers/omp.js";
export { type GridOptions, lambdaMax, type PathOptions, solvePath } from "./solvers/path.js";
export type {
  Estimate,
  ProblemOptions,
  Progress,
  Solution,
  SolveOptions,
  StoppingOptions,
} from "./solvers/problem.js";
export { type RefitOptions, refit } from "./solvers/refit.js";
export type { Solver, SolverInput } from "./solvers/solver.js";
export {
  activeSet,
  admm,
  coordinateDescent,
  fista,
  ista,
  linearisedAdmm,
  type SolverName,
} from "./solvers/solvers.js";
export type { StochasticOptions } from "./solvers/stochastic/assess.js";
export { incrementalProx } from "./solvers/stochastic/incremental.js";
export { stochasticProx } from "./solvers/stochastic/stochastic.js";
export { type Arc, Dag, type DagOptions, frequencyDag, gridGraph } from "./structure/dag.js";
export {
  rowAndColumnGroups,
  runGroups,
  type SquareOptions,
  squareGroups,
  waveletGroups,
} from "./structure/grid-groups.js";
export { Groups, type GroupsOptions } from "./structure/groups.js";
export { ancestorGroups, descendantGroups, multiTaskGroups } from "./structure/hierarchy-groups.js";
export { frequencyTree, waveletTree } from "./structure/image-trees.js";
export { Tree, type TreeOptions } from "./structure/tree.js";
export { wardTree } from "./structure/ward.js";
export {
  inverseWaveletTransform,
  type VolumeWaveletShape,
  type WaveletName,
  type WaveletShape,
  waveletTransform,
} from "./transforms/wavelet.js";

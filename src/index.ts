/** The `sparseflow` entry point: structures, penalties, transforms and devices. It runs in a browser too. */
export { type Backend, type BackendOptions, type DeviceInfo, openBackend } from "./backend/backend.js";
export { DeviceError, InputError, SparseflowError } from "./core/errors.js";
export type { Image, Samples } from "./core/image.js";
export { l0 } from "./penalties/l0.js";
export { l1 } from "./penalties/l1.js";
export type { Norm, Penalty, PenaltyOptions } from "./penalties/penalty.js";
export { treeL0 } from "./penalties/tree-l0.js";
export { treeL2 } from "./penalties/tree-l2.js";
export { treeLinf } from "./penalties/tree-linf.js";
export { frequencyTree, waveletTree } from "./structure/image-trees.js";
export { Tree, type TreeOptions } from "./structure/tree.js";
export {
  inverseWaveletTransform,
  type WaveletName,
  type WaveletShape,
  waveletTransform,
} from "./transforms/wavelet.js";

/**
 * The WebAssembly SIMD kernels, in AssemblyScript. Every number is a vector of four float32 lanes, one a
 * plane or signal, so all lanes follow the same path and nothing is shuffled. The caller owns the memory.
 */
export { iterateAdmm, iterateCopies, iterateFista } from "./coding";
export { setInverses, setState, setSteps } from "./coding-state";
export { setDct } from "./dct";
export {
  addRows,
  addSigned,
  applyGates,
  applyGatesBack,
  multiplyArrays,
  saturate,
  saturateBack,
  subtractArrays,
  takeMagnitudes,
} from "./gates";
export { followPath, pursue, setGreedy } from "./greedy";
export { deinterleave, interleave } from "./interleave";
export { addShifted, divide, mix } from "./lanes";
export { compareCells, countCorners, selectMatches, setMatching, setSlices } from "./matching";
export {
  analyseRow,
  analyseStrip,
  filterRow,
  setPatches,
  synthesiseRow,
  synthesiseStrip,
  wienerRow,
} from "./patches";
export { addEstimate, addOuter, combine, copyStrided, multiply } from "./product";
export { setStacks, shrinkStacks, stackScratchBytes } from "./ridge";
export { Penalty, setShrinkage, shrink } from "./shrink";
export { addTapGradient, gatherPatches, scatterPatches, setLattice, spreadGroups } from "./sites";
export { setTree } from "./tree";
export { joinLines, setWavelet, shrinkQuadTree, splitLines } from "./wavelet";

export function heapBase(): usize {
  return __heap_base;
}

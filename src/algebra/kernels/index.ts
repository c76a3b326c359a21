/** Float64 SIMD kernels, in AssemblyScript. The caller owns the memory. */
export { chosenCount, setAtoms, setMask } from "./basis";
export { descend, setDescent } from "./descent";
export { diagonalise } from "./eigen";
export { followPath, setPath } from "./homotopy";
export { outcomeAt } from "./outcome";
export { mirror, multiply, transpose } from "./product";
export { pursue } from "./pursuit";
export { fitSimplex } from "./simplex";
export { findMultiplier, magnitudes, shrink } from "./threshold";
export { addScaled, combine, dot } from "./vectors";

export function heapBase(): usize {
  return __heap_base;
}

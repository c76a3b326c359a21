/** The float64 SIMD kernels of coordinate descent, in AssemblyScript. Arrays are passed by address. */
export { appendToFactor, removeFromFactor, solveWithFactor } from "./cholesky";
export { combineDense, correlateDense, gramOfDense, sweepDense } from "./dense";
export { estimateGap, penaltyAt, setMembers, sweepGram } from "./members";
export { combineSparse, correlateSparse, curveSparse, setSparse, sweepSparse } from "./sparse";
export { addMultiple, dot, modelValue, multiplyEach } from "./vectors";

export function heapBase(): usize {
  return __heap_base;
}

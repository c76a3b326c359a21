/** Float64 SIMD kernels, in AssemblyScript. The caller owns the memory. */
export { diagonalise } from "./eigen";
export { mirror, multiply, transpose } from "./product";
export { addScaled, combine, dot } from "./vectors";

export function heapBase(): usize {
  return __heap_base;
}

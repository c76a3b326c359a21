/** The operators of tree-l2.ts and tree-linf.ts in AssemblyScript, for a tree whose node k holds variable k alone. */
export { shrinkL2 } from "./l2";
export { shrinkLinf } from "./linf";
export { layOut, PARENTS, VALUES, WEIGHTS } from "./tree";

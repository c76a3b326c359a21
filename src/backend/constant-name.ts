/** The name of a kernel as a constant of WGSL or AssemblyScript: "tree-l2" is TREE_L2. */
export function constantName(kernel: string): string {
  return kernel.toUpperCase().replaceAll("-", "_");
}

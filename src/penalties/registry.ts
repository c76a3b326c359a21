/** The built-in penalties. A line here gives one to the commands, their help, the workers and the tests. */
export { ELASTIC_NET, RIDGE } from "./elastic-net.js";
export { FUSED_LASSO } from "./fused-lasso.js";
export { GROUP_L2, GROUP_LINF } from "./group.js";
export { L0 } from "./l0.js";
export { L1 } from "./l1.js";
export { LATENT_L2, LATENT_LINF } from "./latent.js";
export { MULTI_TASK_GRAPH, MULTI_TASK_TREE } from "./multi-task.js";
export { OVERLAP_L2 } from "./overlap-l2.js";
export { OVERLAP_LINF } from "./overlap-linf.js";
export { PATH_L0 } from "./path-l0.js";
export { PATH_L1 } from "./path-l1.js";
export { RANK } from "./rank.js";
export { SLOPE } from "./slope.js";
export { TOTAL_VARIATION } from "./total-variation.js";
export { TRACE_NORM } from "./trace-norm.js";
export { TREE_L0 } from "./tree-l0.js";
export { TREE_L2 } from "./tree-l2.js";
export { TREE_LINF } from "./tree-linf.js";

/** The built-in losses. A line here gives one to `fit`, its help, the workers and the tests. */
export { COX } from "./cox.js";
export { HINGE } from "./hinge.js";
export { LOGISTIC, WEIGHTED_LOGISTIC } from "./logistic.js";
export { MULTINOMIAL } from "./multinomial.js";
export { POISSON } from "./poisson.js";
export { SQUARE } from "./square.js";

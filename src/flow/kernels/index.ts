/** The inner loops of closure-network.ts, in AssemblyScript, which runs them about twice as fast. */
export { solve } from "./max-flow";
export { connect, EXCESS, FLOW, layOut, NODES, rejoin, SIDES, sumFlows } from "./network";
export { keepSide, split } from "./parts";

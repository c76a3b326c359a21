/** The inner loops of level-network.ts, in AssemblyScript. */
export {
  ARCS,
  BUCKETS,
  CURSOR,
  clearFlow,
  LIMITS,
  layOut,
  NODES,
  placeArcs,
  RECORD,
  RECORDS,
  VALUES,
} from "./forest";
export { advance } from "./levels";
export { startParts } from "./parts";

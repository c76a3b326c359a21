import { InputError } from "../core/errors.js";

/** The kernels use signed 32-bit addresses. */
const MOST_BYTES = 2 ** 31 - 2 ** 20;

export function checkNetworkSize(nodes: number, arcs: number, bytes: number): void {
  if (bytes > MOST_BYTES) {
    throw new InputError(
      `A flow network of ${nodes} nodes and ${arcs} arcs needs more than the limit of 2 GiB. Split the problem.`,
    );
  }
}

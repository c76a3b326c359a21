/** A backend on Dawn's null device, which accepts all work and computes nothing. */
import { gpuBackend } from "../../src/backend/backend.js";
import { adapterFor } from "../../src/backend/gpu/adapters.js";
import type { Backend } from "../../src/index.js";

const FACTS = { vendor: "", architecture: "", device: "null", description: "", isFallbackAdapter: true };

/** Closing it leaves `cpu` open. */
export function openIdleDevice(cpu: Backend): Promise<Backend> {
  const adapter = adapterFor({ flags: ["backend=null"], options: {} }, FACTS);
  return gpuBackend(adapter, { ...cpu, close: async () => {} }, console.warn, true);
}

/** A backend on Dawn's null device, which accepts all work and computes nothing. */
import { gpuBackend } from "../../src/backend/backend.js";
import { adapterFor } from "../../src/backend/gpu/adapters.js";
import type { Backend } from "../../src/index.js";

const FACTS = { vendor: "", architecture: "", device: "null", description: "", isFallbackAdapter: true };

/** The null device gives back whatever its memory held, which would send each run of a job down another path. */
function readingZeros(device: GPUDevice): GPUDevice {
  const create = device.createBuffer.bind(device);
  device.createBuffer = (descriptor) => {
    const buffer = create(descriptor);
    buffer.getMappedRange = (offset = 0, size = buffer.size - offset) => new ArrayBuffer(size);
    return buffer;
  };
  return device;
}

/** Closing it leaves `cpu` open. */
export function openIdleDevice(cpu: Backend): Promise<Backend> {
  const adapter = adapterFor({ flags: ["backend=null"], options: {} }, FACTS);
  const requestDevice = async (): Promise<GPUDevice> => readingZeros(await adapter.requestDevice());
  return gpuBackend({ ...adapter, requestDevice }, { ...cpu, close: async () => {} }, console.warn, true);
}

/**
 * A backend on Dawn's null device, which accepts all work and computes nothing. It reads back zeros, but for the results
 * that steer the host or set the size of its work. Those are recorded from a working adapter, and played back.
 */
import { findAdapters, gpuBackend } from "../../src/backend/backend.js";
import { type Engine, engineFrom } from "../../src/backend/engine.js";
import { type Adapter, adapterFor } from "../../src/backend/gpu/adapters.js";
import type { Backend } from "../../src/index.js";

const FACTS = { vendor: "", architecture: "", device: "null", description: "", isFallbackAdapter: true };

const FEW_ITERATIONS = 2;

export const NOISE_OPERATIONS: readonly (keyof Engine)[] = ["surveyBlocks", "findSuspects"];

export interface IdleDevice {
  readonly backend: Backend;
  /** Runs a job with some operations on a working adapter. Later runs of that job get the same answers. */
  rehearse(job: (backend: Backend) => Promise<unknown>, operations: readonly (keyof Engine)[]): Promise<void>;
  /** It leaves the CPU's backend open. */
  close(): Promise<void>;
}

type Reader = (size: number, read: () => ArrayBuffer) => ArrayBuffer;

function openReading(adapter: Adapter, cpu: Backend, reader: Reader): Promise<Backend> {
  const requestDevice = async (): Promise<GPUDevice> => {
    const device = await adapter.requestDevice();
    const create = device.createBuffer.bind(device);
    device.createBuffer = (descriptor) => {
      const buffer = create(descriptor);
      const read = buffer.getMappedRange.bind(buffer);
      buffer.getMappedRange = (offset = 0, size = buffer.size - offset) =>
        reader(size, () => read(offset, size));
      return buffer;
    };
    return device;
  };
  return gpuBackend({ ...adapter, requestDevice }, { ...cpu, close: async () => {} }, console.warn, true);
}

export async function openIdleDevice(cpu: Backend): Promise<IdleDevice> {
  const [working] = (await findAdapters()).adapters;
  if (!working) throw new Error("This suite needs a WebGPU adapter. A software one will do.");
  /** By their size, in the order in which they are asked for. */
  const answers = new Map<number, ArrayBuffer[]>();
  const recorder = await openReading(working, cpu, (size, read) => {
    const answer = read().slice(0);
    answers.set(size, [...(answers.get(size) ?? []), answer]);
    return answer;
  });
  const backend = await openReading(
    adapterFor({ flags: ["backend=null"], options: {} }, FACTS),
    cpu,
    (size) => {
      // Pages that were never written would be faster to read than any result.
      const [answer = new Uint8Array(size).fill(0).buffer, ...later] = answers.get(size) ?? [];
      answers.set(size, [...later, answer]);
      return answer;
    },
  );
  return {
    backend,
    async rehearse(job, operations) {
      answers.clear();
      const engine = engineFrom((operation, input, settings) =>
        (operations.includes(operation) ? recorder : backend).engine[operation](input, settings),
      );
      // A software adapter would take minutes to finish the codes, and these are about as sparse.
      const code: Engine["code"] = (batch, model) =>
        engine.code(batch, { ...model, maxIterations: FEW_ITERATIONS });
      await job({ ...backend, engine: { ...engine, code } });
    },
    close: async () => void (await Promise.all([recorder.close(), backend.close()])),
  };
}

/** Finds WebGPU adapters in Node or a browser, and tells hardware from software. */
import { DeviceError } from "../../core/errors.js";
import { nodeModule } from "../../core/platform.js";
import { type AdapterFacts, type AdapterRequest, loadDawn, probeDawn } from "./dawn.js";

export interface Adapter {
  readonly name: string;
  readonly software: boolean;
  /** An adapter gives only one device, so each call asks for the adapter again. */
  requestDevice(): Promise<GPUDevice>;
}

export interface AdapterSearch {
  /** Hardware comes first, and the fastest of it first. */
  readonly adapters: readonly Adapter[];
  /** Why WebGPU cannot be used at all, if that is so. */
  readonly problem?: string;
}

const REQUESTS: readonly AdapterRequest[] = [
  { flags: [], options: { powerPreference: "high-performance" } },
  { flags: [], options: { powerPreference: "low-power" } },
  { flags: ["backend=opengles"], options: { featureLevel: "compatibility" } },
];

/** Each is used where the adapter has it. */
function featuresWanted(): GPUFeatureName[] {
  const allowsF16 = globalThis.process?.env.SPARSEFLOW_F16 !== "off";
  return ["timestamp-query", "subgroups", ...(allowsF16 ? (["shader-f16"] as const) : [])];
}

/** llvmpipe and others do not admit to being fallback adapters. */
const SOFTWARE = /swiftshader|llvmpipe|lavapipe|softpipe|basic.render|\bwarp\b|software/i;

function wordsOf({ vendor, architecture, device, description }: Partial<AdapterFacts> = {}): string {
  return [vendor, architecture, device, description].join(" ");
}

export function namesSoftware(facts?: Partial<AdapterFacts>): boolean {
  return SOFTWARE.test(wordsOf(facts));
}

/** Whether the adapter needs a `LoopGuard`. */
export function cutsLoops(facts?: Partial<AdapterFacts>): boolean {
  return /llvmpipe|lavapipe/i.test(wordsOf(facts));
}

export function describeAdapter(facts: AdapterFacts): { name: string; software: boolean } {
  const { vendor, architecture, device, description, isFallbackAdapter } = facts;
  return {
    // Some runtimes give the device's number in place of its name.
    name:
      device.replace(/^\d+$|-+$/, "") ||
      description ||
      `${vendor} ${architecture}`.trim() ||
      "unnamed adapter",
    software: Boolean(isFallbackAdapter) || namesSoftware(facts),
  };
}

export function adapterFor({ flags, options }: AdapterRequest, facts: AdapterFacts): Adapter {
  return {
    ...describeAdapter(facts),
    async requestDevice() {
      const gpu = globalThis.navigator?.gpu ?? (await loadDawn(flags));
      const adapter = await gpu.requestAdapter(options);
      if (!adapter) throw new DeviceError("The adapter is no longer there.");
      return adapter.requestDevice({
        requiredFeatures: featuresWanted().filter((feature) => adapter.features.has(feature)),
        // The guard's flag is one buffer more than the default limit, which the coding kernels reach.
        requiredLimits: cutsLoops(facts) ? { maxStorageBuffersPerShaderStage: 9 } : {},
      });
    },
  };
}

async function probe(): ReturnType<typeof probeDawn> {
  const gpu = globalThis.navigator?.gpu;
  if (!gpu)
    return nodeModule("node:os") ? probeDawn(REQUESTS) : { found: [], problem: "this browser has no WebGPU" };
  const adapters = await Promise.all(
    REQUESTS.map(({ options }) => gpu.requestAdapter(options).catch(() => null)),
  );
  return { found: adapters.flatMap((adapter, i) => (adapter ? [[i, adapter.info]] : [])) };
}

let probed: ReturnType<typeof probe> | undefined;

export async function findAdapters(): Promise<AdapterSearch> {
  probed ??= probe();
  const { found, problem } = await probed;
  const adapters = found
    .map(([request, facts]) => adapterFor(REQUESTS[request], facts))
    .filter((adapter, i, all) => all.findIndex(({ name }) => name === adapter.name) === i)
    .sort((a, b) => Number(a.software) - Number(b.software));
  return { adapters, problem };
}

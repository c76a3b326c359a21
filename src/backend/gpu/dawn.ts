/** WebGPU in Node, from the optional package `webgpu`, which is loaded on first use. */
import { nodeModule } from "../../core/platform.js";

/** One way to ask for an adapter. */
export interface AdapterRequest {
  /** Dawn's options. */
  readonly flags: readonly string[];
  readonly options: GPURequestAdapterOptions;
}

export type AdapterFacts = Pick<
  GPUAdapterInfo,
  "vendor" | "architecture" | "device" | "description" | "isFallbackAdapter"
>;

const PROBE = `
const [url, requests] = JSON.parse(process.argv[1]);
const { create } = await import(url);
const instances = [];
for (const [index, { flags, options }] of requests.entries()) {
  instances.push(create(flags));
  const adapter = await instances[index].requestAdapter(options).catch(() => null);
  if (!adapter) continue;
  const { vendor, architecture, device, description, isFallbackAdapter } = adapter.info;
  console.log("adapter " + JSON.stringify([index, { vendor, architecture, device, description, isFallbackAdapter }]));
}
process.stdout.write("done\\n", () => process.exit());`;

/** Dawn aborts the process if an instance is collected while one of its devices lives. */
const instances = new Map<string, GPU>();

function dawnUrl(): string | undefined {
  try {
    const path = nodeModule("node:module")
      ?.createRequire(import.meta.url)
      .resolve("webgpu");
    return path && nodeModule("node:url")?.pathToFileURL(path).href;
  } catch {
    return undefined;
  }
}

export async function loadDawn(flags: readonly string[]): Promise<GPU> {
  const { create } = await import(/* @vite-ignore */ /* webpackIgnore: true */ dawnUrl() as string);
  const gpu: GPU = instances.get(flags.join()) ?? create(flags);
  instances.set(flags.join(), gpu);
  return gpu;
}

/** Whether this is Linux with no GPU device file, where a probe could only find software. */
export function lacksGpuDriver(): boolean {
  const fs = nodeModule("node:fs");
  if (!fs || process.platform !== "linux" || process.env.DAWNNODE_BACKEND) return false;
  return !["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/mali0", "/dev/kgsl-3d0"].some(fs.existsSync);
}

/**
 * Tries each request in a child process, where the drivers' warnings stay out of sight and their crashes
 * do no harm. `problem` says why the probe itself failed.
 */
export async function probeDawn(
  requests: readonly AdapterRequest[],
): Promise<{ found: [request: number, facts: AdapterFacts][]; problem?: string }> {
  const url = dawnUrl();
  if (!url) return { found: [], problem: 'the optional package "webgpu" is not installed' };
  const args = ["--input-type=module", "-e", PROBE, JSON.stringify([url, requests])];
  const [output, errors] = await new Promise<string[]>((resolve) => {
    nodeModule("node:child_process")?.execFile(process.execPath, args, { timeout: 20_000 }, (_, ...streams) =>
      resolve(streams),
    );
  });
  const found = [...output.matchAll(/^adapter (.*)$/gm)].map(([, json]) => JSON.parse(json));
  if (found.length > 0 || /^done$/m.test(output)) return { found };
  return {
    found,
    problem: `the package "webgpu" does not run here (${/^\w*Error.*/m.exec(errors)?.[0] ?? "it crashed"})`,
  };
}

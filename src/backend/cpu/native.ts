/**
 * Finds the optional native twins of some kernels, in `native/`. They take the same arguments and work in the same
 * memory, with wider vectors. Where they cannot be loaded, WebAssembly does everything.
 */
import { checkChoice } from "../../core/checks.js";
import { nodeModule } from "../../core/platform.js";

export const INSTRUCTION_SETS = { avx512: "AVX-512", avx2: "AVX2" } as const;
type InstructionSet = keyof typeof INSTRUCTION_SETS;

export interface NativeChoice {
  readonly path: string;
  readonly set: InstructionSet;
}

export interface NativeKernels {
  /** Call it again whenever the memory has grown. */
  useMemory(buffer: ArrayBuffer): void;
}

function openAddon(path: string): Partial<Record<InstructionSet, NativeKernels>> | undefined {
  return nodeModule("node:module")?.createRequire(path)(path);
}

/** The widest set that the processor has, and that the variable SPARSEFLOW_NATIVE allows. */
export function chooseNative(file: string, from: string): NativeChoice | undefined {
  const modules = nodeModule("node:module");
  if (!modules) return undefined;
  const sets = Object.keys(INSTRUCTION_SETS) as InstructionSet[];
  const widest = checkChoice("SPARSEFLOW_NATIVE", process.env.SPARSEFLOW_NATIVE || sets[0], [...sets, "off"]);
  if (widest === "off" || !file.startsWith(`${process.platform}-${process.arch}-`)) return undefined;
  try {
    const path = modules.createRequire(from).resolve(`#native/${file}`);
    const addon = openAddon(path);
    const set = sets.slice(sets.indexOf(widest)).find((name) => addon?.[name]);
    return set && { path, set };
  } catch {
    // A bundler left the file behind, or the system's C library is another.
    return undefined;
  }
}

export function loadNative({ path, set }: NativeChoice): NativeKernels | undefined {
  return openAddon(path)?.[set];
}

/**
 * Compiles WGSL for AMD cards that are not there, with Mesa's RADV. Dawn translates each kernel to SPIR-V on the software
 * adapter, behind `capture.c`, and `statistics.c` hands that to the driver. It needs Debian's gcc, libvulkan-dev and
 * mesa-vulkan-drivers.
 */
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync } from "node:fs";
import { join } from "node:path";

export const FAMILIES = { polaris10: "GCN 4", navi21: "RDNA 2", gfx1100: "RDNA 3" } as const;

export interface Statistics {
  readonly registers: number;
  /** The bytes of a wave that are spilled or otherwise kept in device memory. */
  readonly scratch: number;
  readonly workgroupBytes: number;
  readonly instructions: number;
  /** The waves that one SIMD unit can hold at once. */
  readonly waves: number;
}

const DRIVERS = "/usr/share/vulkan/icd.d";

const TRANSLATE = `
import { readFileSync } from "node:fs";
import { create } from "webgpu";
const gpu = create([]);
const device = await (await gpu.requestAdapter()).requestDevice({ requiredFeatures: ["subgroups", "shader-f16"] });
const pipelines = [];
for (const code of JSON.parse(readFileSync(0, "utf8")))
  pipelines.push(await device.createComputePipelineAsync({ layout: "auto", compute: { module: device.createShaderModule({ code }) } }));
process.exit(gpu && pipelines.length ? 0 : 1);`;

/** Returns a function that gives the statistics of each source on a family of cards. */
export function compileForAmd(
  scratch: string,
  sources: readonly string[],
): (family: keyof typeof FAMILIES) => Statistics[] {
  const folder = mkdtempSync(join(scratch, "radv-"));
  const gcc = (...args: string[]): string => execFileSync("gcc", args, { encoding: "utf8" }).trim();
  const [shim, program] = [join(folder, "libvulkan.so.1"), join(folder, "statistics")];
  gcc("-Wall", "-Werror", "-shared", "-fPIC", "-Wl,-Bsymbolic", "bench/shaders/capture.c", "-o", shim);
  gcc("-Wall", "-Werror", "bench/shaders/statistics.c", "-lvulkan", "-o", program);
  execFileSync(process.execPath, ["--input-type=module", "-e", TRANSLATE], {
    input: JSON.stringify(sources),
    stdio: "pipe",
    env: {
      ...process.env,
      LD_LIBRARY_PATH: folder,
      SPIRV_FOLDER: folder,
      REAL_VULKAN: gcc("-print-file-name=libvulkan.so"),
    },
  });
  const count = readdirSync(folder).filter((name) => name.endsWith(".spv")).length;
  if (count !== sources.length) throw new Error(`${sources.length} kernels gave ${count} files of SPIR-V.`);
  const driver = join(
    DRIVERS,
    readdirSync(DRIVERS).find((name) => name.startsWith("radeon")) ?? "radeon_icd.json",
  );
  return (family) => {
    const env = {
      ...process.env,
      LD_LIBRARY_PATH: "",
      VK_ICD_FILENAMES: driver,
      RADV_FORCE_FAMILY: family,
      MESA_SHADER_CACHE_DISABLE: "1",
    };
    const paths = sources.map((_, i) => join(folder, `${i}.spv`));
    const lines = execFileSync(program, paths, { env, encoding: "utf8", stdio: "pipe" }).trim().split("\n");
    return lines.map((line) => {
      const found = JSON.parse(line);
      return {
        registers: found.VGPRs,
        scratch: found["Scratch size"],
        workgroupBytes: found["LDS size"],
        instructions: found.Instructions,
        waves: found["Subgroups per SIMD"],
      };
    });
  };
}

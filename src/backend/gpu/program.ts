/** A kernel on one device. Its parameters and buffers are passed by the names that its source gives them. */
import { type Kernel, sourceOf, withLoopGuard } from "./kernels.js";

const COMPUTE_STAGE = 4;
const BINDING = /@binding\((\d+)\) var<([\w, ]+)> (\w+)/g;
const BINDING_TYPES: Record<string, GPUBufferBindingType> = {
  uniform: "uniform",
  "storage, read": "read-only-storage",
  "storage, read_write": "storage",
};

/** The room for one dispatch's parameters, which is WebGPU's alignment of a dynamic offset. */
export const PARAMS_BYTES = 256;

export type Params = Readonly<Record<string, number | boolean>>;

export class Program {
  readonly kernel: Kernel;
  /** Compiling starts at once, off this thread, so the kernels of a job compile side by side. */
  readonly ready: Promise<void>;
  pipeline!: GPUComputePipeline;
  readonly #device: GPUDevice;
  readonly #layout: GPUBindGroupLayout;
  readonly #bindings: { binding: number; type: GPUBufferBindingType; name: string }[];
  readonly #fields: { name: string; isFloat: boolean }[];
  readonly #own: Readonly<Record<string, GPUBuffer>>;
  #latest: { buffers: readonly GPUBuffer[]; group: GPUBindGroup } | undefined;

  constructor(device: GPUDevice, kernel: Kernel, loopFlag?: GPUBuffer) {
    const source = sourceOf(kernel, device.features);
    const code = loopFlag ? withLoopGuard(source) : source;
    this.#own = loopFlag ? { loopFlag } : {};
    const struct = /struct Params \{([^}]*)\}/.exec(code)?.[1] ?? "";
    this.kernel = kernel;
    this.#device = device;
    this.#fields = [...struct.matchAll(/(\w+): ([uf])32/g)].map(([, name, type]) => ({
      name,
      isFloat: type === "f",
    }));
    this.#bindings = [...code.matchAll(BINDING)].map(([, slot, space, name]) => ({
      binding: Number(slot),
      type: BINDING_TYPES[space],
      name,
    }));
    this.#layout = device.createBindGroupLayout({
      entries: this.#bindings.map(({ binding, type }) => ({
        binding,
        visibility: COMPUTE_STAGE,
        buffer: { type, hasDynamicOffset: type === "uniform" },
      })),
    });
    const compiling = device.createComputePipelineAsync({
      label: kernel.name,
      layout: device.createPipelineLayout({ bindGroupLayouts: [this.#layout] }),
      compute: { module: device.createShaderModule({ label: kernel.name, code }) },
    });
    this.ready = compiling.then((pipeline) => {
      this.pipeline = pipeline;
    });
    // A job that fails before it waits for this has its own error to report.
    this.ready.catch(() => {});
  }

  /** The words of the kernel's `Params`. Every field must be given, so a misspelt name cannot pass as 0. */
  pack(params: Params): Uint32Array {
    const words = new Uint32Array(this.#fields.length);
    const floats = new Float32Array(words.buffer);
    for (const [i, { name, isFloat }] of this.#fields.entries())
      (isFloat ? floats : words)[i] = Number(this.#required(params, name));
    return words;
  }

  bind(uniforms: GPUBuffer, named: Readonly<Record<string, GPUBuffer>>): GPUBindGroup {
    const buffers = this.#bindings.map(({ name, type }) =>
      type === "uniform" ? uniforms : (this.#own[name] ?? this.#required(named, name)),
    );
    if (this.#latest?.buffers.every((buffer, i) => buffer === buffers[i])) return this.#latest.group;
    const group = this.#device.createBindGroup({
      layout: this.#layout,
      entries: this.#bindings.map(({ binding, type }, i) => ({
        binding,
        resource: { buffer: buffers[i], ...(type === "uniform" && { size: PARAMS_BYTES }) },
      })),
    });
    this.#latest = { buffers, group };
    return group;
  }

  #required<T>(values: Readonly<Record<string, T>>, name: string): T {
    if (values[name] === undefined)
      throw new TypeError(`The kernel ${this.kernel.name} was not given its ${name}.`);
    return values[name];
  }
}

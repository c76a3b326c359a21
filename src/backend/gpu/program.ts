/** A compiled kernel. Its parameters and buffers are passed by the names that its source gives them. */
import { type Kernel, sourceOf } from "./kernels.js";

const COMPUTE_STAGE = 4;
const BINDING = /@binding\((\d+)\) var<([\w, ]+)> (\w+)/g;
const BINDING_TYPES: Record<string, GPUBufferBindingType> = {
  uniform: "uniform",
  "storage, read": "read-only-storage",
  "storage, read_write": "storage",
};

export type Params = Readonly<Record<string, number | boolean>>;

export class Program {
  readonly pipeline: GPUComputePipeline;
  readonly #device: GPUDevice;
  readonly #layout: GPUBindGroupLayout;
  readonly #bindings: { binding: number; type: GPUBufferBindingType; name: string }[];
  readonly #fields: { name: string; isFloat: boolean }[];

  constructor(device: GPUDevice, kernel: Kernel) {
    const code = sourceOf(kernel);
    const struct = /struct Params \{([^}]*)\}/.exec(code)?.[1] ?? "";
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
        buffer: { type },
      })),
    });
    this.pipeline = device.createComputePipeline({
      label: kernel.name,
      layout: device.createPipelineLayout({ bindGroupLayouts: [this.#layout] }),
      compute: { module: device.createShaderModule({ label: kernel.name, code }) },
    });
  }

  /** The bytes of the kernel's `Params`. A field that is not given is 0. */
  pack(params: Params): Uint32Array {
    const words = new Uint32Array(this.#fields.length);
    const floats = new Float32Array(words.buffer);
    for (const [i, { name, isFloat }] of this.#fields.entries())
      (isFloat ? floats : words)[i] = Number(params[name] ?? 0);
    return words;
  }

  bind(buffers: Readonly<Record<string, GPUBuffer>>): GPUBindGroup {
    return this.#device.createBindGroup({
      layout: this.#layout,
      entries: this.#bindings.map(({ binding, name }) => ({ binding, resource: { buffer: buffers[name] } })),
    });
  }
}

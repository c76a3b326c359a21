/** Device buffers that are reused from job to job. Sizes are powers of two, so that they often match. */

/** WebGPU's default limit on one storage binding, in floats. Every batch is cut to fit it. */
export const BINDING_FLOATS = 2 ** 25;
const SPARE_BYTES = 2 ** 28;

/** GPUBufferUsage flags, which Node does not have as globals. */
export const USAGE = {
  storage: 0x80 | 0x04 | 0x08,
  uniform: 0x40 | 0x08,
  readBack: 0x01 | 0x08,
  resolve: 0x200 | 0x04,
} as const;
/** GPUMapMode.READ, likewise. */
export const MAP_READ = 1;

export class BufferPool {
  readonly #device: GPUDevice;
  /** The least recently used comes first. */
  readonly #spare: GPUBuffer[] = [];
  #spareBytes = 0;

  constructor(device: GPUDevice) {
    this.#device = device;
  }

  take(words: number, usage: number): GPUBuffer {
    const size = 4 * 2 ** Math.max(6, Math.ceil(Math.log2(words)));
    const at = this.#spare.findLastIndex((buffer) => buffer.size === size && buffer.usage === usage);
    return at < 0 ? this.#device.createBuffer({ size, usage }) : this.#remove(at);
  }

  /** Safe as soon as the buffer's work is submitted, since the queue runs in order. */
  give(buffer: GPUBuffer): void {
    this.#spare.push(buffer);
    this.#spareBytes += buffer.size;
    while (this.#spareBytes > SPARE_BYTES) this.#remove(0).destroy();
  }

  #remove(at: number): GPUBuffer {
    const [buffer] = this.#spare.splice(at, 1);
    this.#spareBytes -= buffer.size;
    return buffer;
  }
}

/** Dawn takes no shared memory, so that is copied first. */
export function writeBytes(device: GPUDevice, target: GPUBuffer, at: number, source: ArrayBufferView): void {
  const { buffer, byteOffset, byteLength } = source;
  if (byteLength === 0) return;
  if (buffer instanceof ArrayBuffer) device.queue.writeBuffer(target, at, buffer, byteOffset, byteLength);
  else device.queue.writeBuffer(target, at, new Uint8Array(buffer, byteOffset, byteLength).slice().buffer);
}

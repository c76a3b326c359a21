/**
 * Mesa's software adapters give a thread 65,535 turns for all its loops together. After that they leave each loop at its
 * first turn, and report nothing. So on those every kernel ends with a short loop, and raises a flag if that is cut short.
 */
import { type BufferPool, MAP_READ, USAGE } from "./buffers.js";
import type { Job } from "./job.js";

const ENTRY = /@compute (@workgroup_size\(\w+\))\s*fn main\([^{]*\{/;

export class LoopGuard {
  readonly #device: GPUDevice;
  readonly #pool: BufferPool;
  #flag: GPUBuffer | undefined;

  constructor(device: GPUDevice, pool: BufferPool) {
    [this.#device, this.#pool] = [device, pool];
  }

  /** It is made on first use, which is under a job's error scopes, and it stays raised. */
  get flag(): GPUBuffer {
    this.#flag ??= this.#device.createBuffer({ size: 4, usage: USAGE.storage });
    return this.#flag;
  }

  /** Adds a last command to a job. Once that is sent, the function rejects if any work so far was cut short. */
  watch(job: Job): () => Promise<void> {
    const readBack = this.#pool.take(1, USAGE.readBack);
    job.copy(this.flag, readBack, 0, 1);
    return async () => {
      await readBack.mapAsync(MAP_READ, 0, 4);
      const [isRaised] = new Uint32Array(readBack.getMappedRange(0, 4));
      readBack.unmap();
      this.#pool.give(readBack);
      if (isRaised) throw new Error("this software adapter cuts long loops short");
    };
  }
}

/** The source with the binding `loopFlag`. The last loop reads that, so that no compiler can know its length. */
export function withLoopGuard(source: string): string {
  return source.replace(
    ENTRY,
    `@group(0) @binding(9) var<storage, read_write> loopFlag: atomic<u32>;

@compute $1
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {
  unguardedMain(group, groups, thread);
  var turns = 0u;
  while (turns < 3u + atomicLoad(&loopFlag)) { turns++; }
  if (turns < 3u) { atomicStore(&loopFlag, 1u); }
}

fn unguardedMain(group: vec3u, groups: vec3u, thread: u32) {`,
  );
}

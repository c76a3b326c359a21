/** Counts a device's traffic, and on request times its kernels by timestamp queries. */
import { MAP_READ, USAGE } from "./buffers.js";

export interface Traffic {
  submissions: number;
  readBacks: number;
  bytesUp: number;
  bytesDown: number;
  /** The host's time in handing data over, and in copying results out. */
  uploadSeconds: number;
  readBackSeconds: number;
  /** The device's own time in its kernels, if it was timed. */
  kernelSeconds?: number;
}

function noTraffic(): Traffic {
  return { submissions: 0, readBacks: 0, bytesUp: 0, bytesDown: 0, uploadSeconds: 0, readBackSeconds: 0 };
}

export class Meter {
  traffic = noTraffic();
  isTiming = false;

  /** The traffic of `body`, which should be all that the device is doing. */
  async measure(body: () => Promise<unknown>): Promise<Traffic> {
    [this.traffic, this.isTiming] = [noTraffic(), true];
    await body().finally(() => {
      this.isTiming = false;
    });
    return { ...this.traffic };
  }
}

/** WebGPU's limit on a set of queries. Any passes of a job beyond half of it are not timed. */
const MOST_QUERIES = 4096;

/** The timestamps of one job's passes. */
export class Stopwatch {
  readonly #queries: GPUQuerySet;
  readonly #resolved: GPUBuffer;
  readonly #readable: GPUBuffer;
  #used = 0;

  constructor(device: GPUDevice) {
    this.#queries = device.createQuerySet({ type: "timestamp", count: MOST_QUERIES });
    [this.#resolved, this.#readable] = [USAGE.resolve, USAGE.readBack].map((usage) =>
      device.createBuffer({ size: 8 * MOST_QUERIES, usage }),
    );
  }

  nextPass(): GPUComputePassDescriptor {
    if (this.#used === MOST_QUERIES) return {};
    return {
      timestampWrites: {
        querySet: this.#queries,
        beginningOfPassWriteIndex: this.#used++,
        endOfPassWriteIndex: this.#used++,
      },
    };
  }

  finish(encoder: GPUCommandEncoder): void {
    encoder.resolveQuerySet(this.#queries, 0, this.#used, this.#resolved, 0);
    encoder.copyBufferToBuffer(this.#resolved, 0, this.#readable, 0, 8 * this.#used);
  }

  async seconds(): Promise<number> {
    await this.#readable.mapAsync(MAP_READ);
    const stamps = new BigInt64Array(this.#readable.getMappedRange(), 0, this.#used);
    const nanoseconds = stamps.reduce((sum, stamp, i) => (i % 2 ? sum + stamp : sum - stamp), 0n);
    for (const resource of [this.#queries, this.#resolved, this.#readable]) resource.destroy();
    return Number(nanoseconds) / 1e9;
  }
}

/** Counts a device's traffic, and on request times its kernels by timestamp queries. */
import { MAP_READ, USAGE } from "./buffers.js";
import type { Kernel } from "./kernels.js";

/** What a dispatch must do: its floating-point operations, and the bytes that it reads or writes at least once. */
export interface Cost {
  readonly flops: number;
  readonly bytes: number;
}

/** One dispatch of a measured job. It has no time on a device without timestamp queries. */
export interface Launch extends Cost {
  readonly kernel: Kernel;
  readonly groups: number;
  readonly seconds?: number;
}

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
  /** Only those of a measurement are listed. */
  launches: Launch[];
}

function noTraffic(): Traffic {
  return {
    submissions: 0,
    readBacks: 0,
    bytesUp: 0,
    bytesDown: 0,
    uploadSeconds: 0,
    readBackSeconds: 0,
    launches: [],
  };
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

/** WebGPU's limit on a set of queries. */
const MOST_QUERIES = 4096;

/** The launches of one job, each in a pass of its own between two timestamps. */
export class Stopwatch {
  readonly #launches: Launch[] = [];
  readonly #sets: GPUQuerySet[];
  readonly #resolved: GPUBuffer;
  readonly #readable: GPUBuffer;

  constructor(device: GPUDevice, dispatches: number) {
    const length = device.features.has("timestamp-query") ? Math.ceil((2 * dispatches) / MOST_QUERIES) : 0;
    this.#sets = Array.from({ length }, () =>
      device.createQuerySet({ type: "timestamp", count: MOST_QUERIES }),
    );
    [this.#resolved, this.#readable] = [USAGE.resolve, USAGE.readBack].map((usage) =>
      device.createBuffer({ size: 16 * (dispatches + 1), usage }),
    );
  }

  nextPass(kernel: Kernel, groups: number, cost: Cost): GPUComputePassDescriptor {
    const first = 2 * (this.#launches.push({ kernel, groups, ...cost }) - 1);
    const querySet = this.#sets[Math.floor(first / MOST_QUERIES)];
    if (!querySet) return {};
    const beginningOfPassWriteIndex = first % MOST_QUERIES;
    return {
      timestampWrites: {
        querySet,
        beginningOfPassWriteIndex,
        endOfPassWriteIndex: beginningOfPassWriteIndex + 1,
      },
    };
  }

  finish(encoder: GPUCommandEncoder): void {
    const used = 2 * this.#launches.length;
    for (const [i, set] of this.#sets.entries())
      encoder.resolveQuerySet(
        set,
        0,
        Math.min(MOST_QUERIES, used - i * MOST_QUERIES),
        this.#resolved,
        8 * i * MOST_QUERIES,
      );
    encoder.copyBufferToBuffer(this.#resolved, 0, this.#readable, 0, 8 * used);
  }

  async addTo(traffic: Traffic): Promise<void> {
    await this.#readable.mapAsync(MAP_READ);
    const stamps = new BigInt64Array(this.#readable.getMappedRange());
    for (const [i, launch] of this.#launches.entries()) {
      const seconds = this.#sets.length > 0 ? Number(stamps[2 * i + 1] - stamps[2 * i]) / 1e9 : undefined;
      traffic.launches.push({ ...launch, seconds });
      if (seconds !== undefined) traffic.kernelSeconds = seconds + (traffic.kernelSeconds ?? 0);
    }
    for (const resource of [...this.#sets, this.#resolved, this.#readable]) resource.destroy();
  }
}

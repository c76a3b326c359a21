/** The page's jobs. They run in a worker, so that the page stays responsive. */
import { benchmark } from "../../pipelines/benchmark/benchmark.js";
import { benchmarkFile, benchmarkPage } from "../../pipelines/benchmark/report.js";
import {
  type DenoiseOptions,
  denoise,
  drawDictionary,
  type LearnOptions,
  learn,
} from "../../pipelines/index.js";
import { messageOf } from "../../src/core/errors.js";
import { type Image, openBackend } from "../../src/index.js";

export interface Update {
  readonly fraction?: number;
  readonly picture?: Image;
  readonly text?: string;
  readonly page?: string;
  readonly file?: string;
  readonly warning?: string;
}

export type Reply = Update & { readonly id: number; readonly isLast?: boolean; readonly error?: string };
type Send = (update: Update) => void;

const PICTURE_MILLISECONDS = 150;
const opened = openBackend({ onWarning: (warning) => postMessage({ id: -1, warning }) });

const JOBS = {
  async device(): Promise<Update> {
    const {
      device: { threads },
      standbyGpu,
    } = await opened;
    return standbyGpu
      ? {
          text: `Device: ${standbyGpu} for large jobs, and WebAssembly SIMD on ${threads} threads for small ones.`,
        }
      : {
          text: `Device: WebAssembly SIMD on ${threads} threads.`,
          warning: "This browser offers no hardware GPU, so the CPU does the work.",
        };
  },
  async denoise({ image, options }: { image: Image; options: DenoiseOptions }, send: Send): Promise<Update> {
    const start = performance.now();
    const picture = await denoise(image, {
      ...options,
      backend: await opened,
      onProgress: (fraction) => send({ fraction }),
    });
    return {
      picture,
      text: `σ ${picture.sigma.toFixed(1)}, ${((performance.now() - start) / 1000).toFixed(1)} s`,
    };
  },
  async learn({ image, options }: { image: Image; options: LearnOptions }, send: Send): Promise<Update> {
    let drawn = 0;
    const learned = await learn([image], {
      ...options,
      backend: await opened,
      onProgress(fraction, { objective, dictionary }) {
        if (performance.now() - drawn < PICTURE_MILLISECONDS) return;
        drawn = performance.now();
        send({ fraction, picture: drawDictionary(dictionary), text: `objective ${objective.toFixed(4)}…` });
      },
    });
    return { picture: drawDictionary(learned), text: `objective ${learned.objective.toFixed(4)}` };
  },
  async bench(
    { seconds, onlyBaseline }: { seconds: number; onlyBaseline: boolean },
    send: Send,
  ): Promise<Update> {
    const baseline = await (await import("./gpu-js.js")).openGpuJs();
    if (onlyBaseline && !baseline)
      return { text: "This browser has no WebGPU, so gpu.js cannot be compared." };
    const result = await benchmark({
      seconds,
      baseline,
      cases: onlyBaseline ? baseline?.cases : undefined,
      onProgress: (fraction) => send({ fraction }),
    }).finally(() => baseline?.close());
    return { page: benchmarkPage(result), file: benchmarkFile(result), text: "done" };
  },
};

export type Jobs = typeof JOBS;

addEventListener(
  "message",
  ({ data: { id, name, input } }: MessageEvent<{ id: number; name: keyof Jobs; input: never }>) => {
    const send = (update: Omit<Reply, "id">): void => postMessage({ id, ...update });
    JOBS[name](input, send).then(
      (update) => send({ ...update, fraction: 1, isLast: true }),
      (error) => send({ error: messageOf(error), isLast: true }),
    );
  },
);

/** Huge images, huge folders and the queue, as whole processes with the default settings. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { connect } from "../../pipelines/files/queue/connection.js";
import { addNoise } from "../../pipelines/index.js";
import { writeImage } from "../../pipelines/node.js";
import { convertImage, cropImage, type Image } from "../../src/core/image.js";
import { mosaic } from "../denoising/large-image.js";
import { loadSet } from "../support/data.js";
import { isInstalled, measureProcess, type Usage } from "../support/process.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime } from "../support/timing.js";

function denoiseWith(...args: string[]): Usage {
  return measureProcess(process.execPath, ["dist/cli.js", "denoise", "--quiet", ...args]);
}

async function noisyPhotos(data: string): Promise<Image[]> {
  return (await loadSet(data, "colour")).map((photo, seed) =>
    convertImage(addNoise(photo, 15, seed), Uint8Array, 255),
  );
}

export async function* hugeImage({ data, scratch }: Context): AsyncIterable<Row> {
  const photos = await noisyPhotos(data);
  const runs: Usage[] = [];
  for (const [width, height] of [
    [4000, 2500],
    [12_500, 8000],
  ]) {
    await writeImage(join(scratch, "in.png"), mosaic(photos, width, height));
    const usage = denoiseWith(join(scratch, "in.png"), "-o", join(scratch, "out.png"), "--overwrite");
    runs.push(usage);
    const ratio = usage.seconds / runs[0].seconds;
    yield {
      workload: `${(width * height) / 1e6} megapixels, PNG in and out`,
      measured: `${formatTime(usage.seconds)} (${ratio.toFixed(1)}×), ${usage.megabytes.toFixed(0)} MB`,
      target: "12×, 1.5 GB",
      met: ratio <= 12 && usage.megabytes < 1500,
    };
  }
}

/** Copies of a few small photographs, a hundred a folder. */
async function fillFolder(data: string, folder: string, count: number, side: number): Promise<void> {
  const photos = await noisyPhotos(data);
  const pathOf = (i: number): string => join(folder, `${Math.floor(i / 100)}`, `${i}.png`);
  for (let i = 0; i < count; i++) {
    if (i < photos.length) await writeImage(pathOf(i), cropImage(photos[i], side));
    else cpSync(pathOf(i % photos.length), pathOf(i));
  }
}

export async function* manyImages({ data, scratch }: Context): AsyncIterable<Row> {
  for (const count of [1000, 10_000]) {
    const [input, output] = ["in", "out"].map((name) => join(scratch, `${name}-${count}`));
    await fillFolder(data, input, count, 48);
    const { seconds, megabytes, busySeconds } = denoiseWith(input, "-o", output);
    const busy = busySeconds / seconds / availableParallelism();
    yield {
      workload: `${count} images of 48×48`,
      measured: `${formatTime(seconds)}, ${megabytes.toFixed(0)} MB, cores ${(100 * busy).toFixed(0)}% busy; ${formatTime(denoiseWith(input, "-o", output).seconds)} to find them all done`,
      target: "flat memory, 80%",
      met: busy >= 0.8,
    };
  }
}

/** The server's own processor time for jobs that are next to no work. */
export async function* queueCost({ data, scratch }: Context): AsyncIterable<Row> {
  if (!isInstalled("redis-server", "--version")) throw new Error("This suite needs redis-server.");
  const [count, port, folder] = [2000, await freePort(), join(scratch, "queue")];
  mkdirSync(folder);
  await fillFolder(data, join(folder, "in"), count, 4);
  const server = spawn("redis-server", [
    "--port",
    `${port}`,
    "--bind",
    "127.0.0.1",
    "--dir",
    folder,
    "--appendonly",
    "yes",
    "--save",
    "",
  ]);
  for await (const line of server.stdout.iterator({ destroyOnReturn: false }))
    if (/Ready to accept/i.test(`${line}`)) break;
  const url = `redis://127.0.0.1:${port}`;
  const worker = spawn(
    process.execPath,
    ["dist/cli.js", "worker", "--queue", url, "--root", folder, "--quiet"],
    { stdio: "ignore" },
  );
  const redis = await connect(url);
  try {
    const busyOf = async (): Promise<number> =>
      [...(await redis.info("cpu")).matchAll(/^used_cpu_(?:sys|user):(\S+)/gm)].reduce(
        (sum, [, value]) => sum + Number(value),
        0,
      );
    const run = (output: string, ...flags: string[]): number =>
      denoiseWith(join(folder, "in"), "-o", join(folder, output), "--sigma", "0", ...flags).seconds / count;
    const [local, before] = [run("local"), await busyOf()];
    const queued = run("queued", "--queue", url);
    const cost = ((await busyOf()) - before) / count;
    yield {
      workload: "a job that is no work, with persistence on",
      measured: `${formatTime(queued)} against ${formatTime(local)} with no queue; ${formatTime(cost)} of it is Redis's processor time`,
    };
    yield {
      workload: "estimate: workers that half a core of Redis feeds, at 1 s a job",
      measured: `${Number((0.5 / cost).toPrecision(1))}`,
    };
  } finally {
    redis.disconnect();
    for (const child of [worker, server]) await Promise.all([once(child, "exit"), child.kill()]);
    rmSync(folder, { recursive: true });
  }
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}

/** Jobs on a real Redis server, with workers, submitters and the server killed along the way. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { Queue } from "bullmq";
import { describe, expect, onTestFinished, test } from "vitest";
import { connect, QUEUES } from "../pipelines/files/queue/connection.js";
import { parseJob } from "../pipelines/files/queue/formats.js";
import jobs from "./fixtures/queue-v1.json" with { type: "json" };
import { range } from "./support/arrays.js";
import { cli, contentsOf, scratch, startCli, until } from "./support/files.js";
import { writePhotos } from "./support/images.js";
import { freePort, hasRedis, PASSWORD, startRedis } from "./support/redis.js";

const isAbsent = !hasRedis && !process.env.CI;
if (isAbsent)
  process.stderr.write("redis-server is not installed, so the tests of the queue that need it do not run.\n");

async function startWorkers(at, url, count, flags = "", env = {}) {
  const workers = range(count).map(() =>
    startCli(at, `worker --queue ${url} --threads 1 --concurrency 2 --lock-seconds 2${flags}`, env),
  );
  await until(() => workers.every(({ stderr }) => stderr.includes("Working for")));
  return workers;
}

const countOf = (folder) => Object.keys(contentsOf(folder)).length;

test("version 1 jobs are read, and others are refused with the cause", () => {
  for (const [kind, job] of Object.entries(jobs)) expect(parseJob(kind, job)).toEqual(job);
  const recipe = { noise: "poisson", gain: 2, offset: -3, luma: 0, chroma: 2, float: true };
  const fuller = {
    ...jobs.denoise,
    recipe,
    task: { ...jobs.denoise.task, residual: "/shared/removed/a.tif" },
  };
  expect(parseJob("denoise", fuller)).toEqual(fuller);
  expect(() => parseJob("denoise", { ...jobs.denoise, version: 2 })).toThrow(/version 2.*Upgrade/);
  expect(() => parseJob("denoise", { ...jobs.denoise, task: { input: "a.png", output: "/b.png" } })).toThrow(
    /task.input.*absolute/,
  );
  expect(() => parseJob("code", null)).toThrow(/version undefined/);
});

test("a queue that cannot be reached is named, without its password", async () => {
  const at = scratch();
  for (const url of [
    `redis://:${PASSWORD}@127.0.0.1:${await freePort()}`,
    `http://:${PASSWORD}@127.0.0.1`,
    `redis://:1/${PASSWORD}@127.0.0.1`,
  ]) {
    const { status, stdout, stderr } = await cli(at, `worker --queue ${url} --json`);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/ECONNREFUSED|must be a URL/)]);
    expect(stdout + stderr).not.toContain(PASSWORD);
  }
});

test("the URL may come from the environment, which alone sends no job to a queue", async () => {
  const at = scratch();
  await writePhotos(at, 1);
  const [port, other] = [await freePort(), await freePort()];
  const env = { SPARSEFLOW_QUEUE: `redis://:${PASSWORD}@127.0.0.1:${port}` };
  for (const [words, tried] of [
    ["worker", port],
    ["denoise in -o out --queue", port],
    ["learn in --patch 4 --atoms 4 --queue -o atoms.npz", port],
    [`worker --queue redis://127.0.0.1:${other}`, other],
  ]) {
    const { status, stdout, stderr } = await cli(at, `${words} --json`, env);
    expect([status, stderr]).toEqual([2, expect.stringContaining(`queue at redis://127.0.0.1:${tried}:`)]);
    expect(stdout + stderr).not.toContain(PASSWORD);
  }
  expect((await cli(at, "worker --help", env)).stdout).not.toContain(PASSWORD);
  expect([(await cli(at, "denoise in -o out", env)).status, countOf(at("out"))]).toEqual([0, 1]);
  const { stderr } = await cli(at, "denoise in -o out --queue", { SPARSEFLOW_QUEUE: "" });
  expect(stderr).toMatch(/no URL.*SPARSEFLOW_QUEUE/);
});

describe.skipIf(isAbsent)("with Redis", () => {
  test("every output equals a local run's after a worker, the submitter and the server are killed", async () => {
    const at = scratch();
    await writePhotos(at, 48, 96);
    writeFileSync(at("in/bad.png"), "no image");
    const redis = await startRedis(at);
    const workers = await startWorkers(at, redis.url, 3);
    const words = `denoise in -o out --queue ${redis.url} --json`;
    const first = startCli(at, words);
    await until(() => workers[0].stderr.includes("Wrote"));
    workers[0].child.kill("SIGKILL");
    await until(() => countOf(at("out")) >= 10);
    first.child.kill("SIGKILL");
    const watcher = await connect(redis.url);
    const connections = async () => /total_connections_received:(\d+)/.exec(await watcher.info("stats"))[1];
    // The workers are held until the second submitter has attached, so that work is left for the restart.
    for (const { child } of workers.slice(1)) child.kill("SIGSTOP");
    const [before, second] = [await connections(), startCli(at, words)];
    await until(async () => (await connections()) !== before);
    watcher.disconnect();
    for (const { child } of workers.slice(1)) child.kill("SIGCONT");
    await until(() => countOf(at("out")) >= 26);
    await redis.kill();
    expect(countOf(at("out"))).toBeLessThan(48);
    await redis.start();
    const { status, stdout, stderr } = await second.ended;
    expect([status, JSON.parse(stdout).failed]).toEqual([
      1,
      [{ input: "in/bad.png", error: expect.stringContaining("not an image") }],
    ]);
    await cli(at, "denoise in -o local");
    expect(countOf(at("out"))).toBe(48);
    expect(contentsOf(at("out"))).toEqual(contentsOf(at("local")));
    workers[1].child.kill("SIGINT");
    expect((await workers[1].ended).status).toBe(0);
    expect(stdout + stderr + workers[1].stderr).not.toContain(PASSWORD);
    const journal = readdirSync(at("appendonlydir")).map(
      (name) => readFileSync(at("appendonlydir", name)).length,
    );
    expect(journal.reduce((a, b) => a + b)).toBeLessThan(48 * 96 * 96);
  });

  test("a detached job is done by a later worker, over TLS, and a wrong password is named", async () => {
    const at = scratch();
    await writePhotos(at, 3);
    const [key, certificate] = [at("key.pem"), at("certificate.pem")];
    const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
    execFileSync(
      "openssl",
      ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", certificate, ...subject],
      { stdio: "ignore" },
    );
    const redis = await startRedis(at, (port) => [
      "--port",
      "0",
      "--tls-port",
      port,
      "--tls-cert-file",
      certificate,
      "--tls-key-file",
      key,
      "--tls-auth-clients",
      "no",
    ]);
    const [url, env] = [redis.url.replace("redis:", "rediss:"), { NODE_EXTRA_CA_CERTS: certificate }];
    const words = `denoise in -o out --json --queue ${url}`;
    const wrong = await cli(at, words.replace(PASSWORD, "mistaken"), env);
    expect(wrong.stderr).toMatch(/WRONGPASS/);
    expect(wrong.stdout + wrong.stderr).not.toContain("mistaken");
    for (const _ of range(2))
      expect(JSON.parse((await cli(at, `${words} --detach`, env)).stdout).pending).toBe(3);
    const [worker] = await startWorkers(at, url, 1, "", env);
    await until(() => countOf(at("out")) === 3);
    expect(JSON.parse((await cli(at, words, env)).stdout).files).toMatchObject(
      range(3).map(() => ({ skipped: true })),
    );
    worker.child.kill("SIGTERM");
    expect((await worker.ended).stdout).toMatch(/after 3 jobs/);
  });

  test("a worker stays inside its roots, refuses unknown jobs, and retries what may pass", async () => {
    const at = scratch();
    await writePhotos(at, 1);
    mkdirSync(at("root"));
    mkdirSync(at("elsewhere"));
    symlinkSync(at("elsewhere"), at("root/link"));
    const { url } = await startRedis(at);
    const [worker] = await startWorkers(at, url, 1, " --root root --root in");
    for (const output of ["elsewhere/", "root/link/"])
      expect((await cli(at, `denoise in -o ${output} --queue ${url}`)).stderr).toMatch(
        /outside this worker's roots/,
      );
    expect(readdirSync(at("elsewhere"))).toEqual([]);

    const connection = await connect(url);
    const queue = new Queue(QUEUES.denoise, { connection });
    onTestFinished(() => connection.disconnect());
    const { id } = await queue.add("job", { version: 9 }, { attempts: 3 });
    await until(async () => (await queue.getJob(id)).finishedOn);
    expect(await queue.getJob(id)).toMatchObject({
      attemptsMade: 1,
      failedReason: expect.stringContaining("version 9"),
    });

    const late = startCli(at, `denoise root/late.png -o root/out.png --queue ${url}`);
    await until(() => worker.stderr.includes("no such file"));
    writeFileSync(at("root/late.png"), readFileSync(at("in/0.png")));
    expect([(await late.ended).status, existsSync(at("root/out.png"))]).toEqual([0, true]);
  });

  test.each(["--tree 4,2 --patches 15000 --batch-size 1024", "--grid 3x3 --patches 700 --epochs 12"])(
    "learn %s ends within a thousandth of a local run, with a worker killed",
    async (flags) => {
      const at = scratch();
      await writePhotos(at, 2);
      const { url } = await startRedis(at);
      const workers = await startWorkers(at, url, 3);
      const words = `learn in --patch 4 ${flags} --json --checkpoint-every 0 -o`;
      const remote = startCli(at, `${words} remote.npz --queue ${url}`);
      await until(() => existsSync(at("remote.checkpoint.npz")));
      workers[0].child.kill("SIGKILL");
      const [a, b] = (await Promise.all([remote.ended, cli(at, `${words} local.npz`)])).map(
        ({ stdout }) => JSON.parse(stdout).objective,
      );
      expect(Math.abs(a / b - 1)).toBeLessThan(1e-3);
      expect(readdirSync(at()).filter((name) => name.includes("shards"))).toEqual([]);
    },
  );
});

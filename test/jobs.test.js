/** Folders of files on one machine: resuming, what is never replaced, stopping, and reports. */
import { execFile } from "node:child_process";
import {
  appendFileSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { resolve } from "node:path";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { MemoryBudget } from "../pipelines/files/budget.js";
import { denoiseFiles, writeImage } from "../pipelines/node.js";
import { range } from "./support/arrays.js";
import { cli, contentsOf, scratch, startCli, until } from "./support/files.js";
import { scene, speckle, writePhotos } from "./support/images.js";

async function redone(at, options = {}) {
  const { files, failed } = await denoiseFiles([at("in")], {
    output: at("out"),
    quality: "fast",
    ...options,
  });
  expect(failed).toEqual([]);
  return files.filter(({ skipped }) => !skipped).map(({ input }) => Number(/(\d+)\.png$/.exec(input)[1]));
}

test("a second run does only what is missing or has changed", async () => {
  const at = scratch();
  await writePhotos(at, 4);
  expect(await redone(at)).toEqual([0, 2, 1, 3]);
  expect(await redone(at)).toEqual([]);
  rmSync(at("out/2.png"));
  await writeImage(at("in/deep/3.png"), scene(64, 64, 3));
  for (const touched of ["in/0.png", "out/deep/1.png"]) utimesSync(at(touched), 1, 1);
  expect(await redone(at, { overwrite: true })).toEqual([2, 3]);
  expect(await redone(at, { strength: 2 })).toHaveLength(4);
  expect(await redone(at, { strength: 2, compare: at("both") })).toHaveLength(4);
  expect(await redone(at, { strength: 2, compare: at("both") })).toEqual([]);
});

test("a file that the job did not write, or that was edited since, is replaced only with overwrite", async () => {
  const at = scratch();
  await writePhotos(at, 2);
  await redone(at);
  writeFileSync(at("out/0.png"), "my own work");
  await expect(redone(at, { sigma: 3 })).rejects.toThrow(/0.png exists.*--overwrite/);
  expect(readFileSync(at("out/0.png"), "utf8")).toBe("my own work");
  expect(await redone(at, { overwrite: true })).toEqual([0]);
});

test("an edit that keeps the size of a file is noticed", async () => {
  const at = scratch();
  await writePhotos(at, 1);
  await redone(at);
  writeFileSync(at("out/0.png"), readFileSync(at("out/0.png")).reverse());
  utimesSync(at("out/0.png"), 1, 1);
  await expect(redone(at)).rejects.toThrow(/0.png exists.*--overwrite/);
});

test("a file that appears during the job is kept too", async () => {
  const at = scratch();
  await writePhotos(at, 1);
  const onProgress = () => existsSync(at("out.png")) || writeFileSync(at("out.png"), "mine");
  const { failed } = await denoiseFiles([at("in/0.png")], { output: at("out.png"), onProgress });
  expect(failed[0].error).toMatch(/did not write it/);
  expect(readdirSync(at()).sort()).toEqual(["in", "out.png"]);
  expect(readFileSync(at("out.png"), "utf8")).toBe("mine");
});

test.each(["SIGKILL", "SIGINT"])("after %s the same command finishes the job", async (signal) => {
  const at = scratch();
  await writePhotos(at, 30);
  const { child, ended } = startCli(at, "denoise in -o out --threads 1");
  await until(() => Object.keys(contentsOf(at("out"))).length >= 3);
  child.kill(signal);
  expect((await ended).status).toBe(signal === "SIGINT" ? 130 : signal);
  const before = Object.keys(contentsOf(at("out"))).length;
  expect(before).toBeLessThan(30);
  appendFileSync(at("out/.sparseflow", readdirSync(at("out/.sparseflow"))[0]), '{"version":1,"pa');
  writeFileSync(at("out/.0.png.0123456789ab.tmp"), "left by the kill");
  const [{ stdout }] = await Promise.all([
    cli(at, "denoise in -o out --json"),
    cli(at, "denoise in -o whole"),
  ]);
  expect(JSON.parse(stdout).files.filter(({ skipped }) => skipped)).toHaveLength(before);
  expect(contentsOf(at("out"))).toEqual(contentsOf(at("whole")));
  expect(readdirSync(at("out"), { recursive: true }).filter((name) => name.endsWith(".tmp"))).toEqual([]);
});

test("when nothing more can be written the job stops, says why, and leaves no part of a file", async () => {
  const at = scratch();
  for (const i of range(20)) await writeImage(at("in", `${i}.ppm`), speckle(200, 200, 3));
  const script = `ulimit -f 50; trap '' XFSZ; exec "$0" "$1" denoise in -o out --quality fast`;
  const { code, stderr } = await new Promise((done) =>
    execFile(
      "sh",
      ["-c", script, process.execPath, resolve("dist/cli.js")],
      { cwd: at() },
      (error, _, stderr) => done({ code: error?.code, stderr }),
    ),
  );
  expect([code, stderr.trim().split("\n")]).toEqual([
    2,
    [expect.stringMatching(/Cannot write out.*larger than the disk or a limit/)],
  ]);
  expect(readdirSync(at("out"))).toEqual([]);
});

test("the library reports progress, and a signal stops it", async () => {
  const at = scratch();
  await writePhotos(at, 20);
  const controller = new AbortController();
  await expect(
    redone(at, { signal: controller.signal, onFile: () => controller.abort(new Error("enough")) }),
  ).rejects.toThrow("enough");
  const seen = [];
  expect((await redone(at, { onProgress: (fraction) => seen.push(fraction) })).length).toBeGreaterThan(0);
  expect(seen.every((fraction, i) => fraction >= (seen[i - 1] ?? 0) - 1e-12)).toBe(true);
  expect(seen.at(-1)).toBe(1);
});

test("files overlap only as far as the memory allows", async () => {
  const at = scratch();
  await writeImage(at("a.png"), scene(200, 200, 3));
  const mostAtOnce = async (megabytes) => {
    const budget = new MemoryBudget(megabytes);
    let [running, most] = [0, 0];
    const body = async () => {
      most = Math.max(most, ++running);
      await new Promise((done) => setTimeout(done, 150));
      running--;
    };
    await Promise.all(range(4).map(() => budget.run({ input: at("a.png") }, body)));
    return most;
  };
  expect([await mostAtOnce(1), await mostAtOnce(8)]).toEqual([1, 2]);
});

test("reports list files and failures, and keep names as text", async () => {
  const at = scratch();
  const name = "=cmd()<img src=x onerror=a>.png";
  await writeImage(at(name), scene(200, 40, 3));
  writeFileSync(at("bad.png"), "");
  for (const report of ["r.csv", "r.html", "r.html"])
    expect((await cli(at, ["denoise", name, "bad.png", "-o", "out", "--report", report])).status).toBe(1);
  expect(
    Papa.parse(readFileSync(at("r.csv"), "utf8"), { header: true, skipEmptyLines: true }).data,
  ).toMatchObject([
    { input: `'${name}`, status: "done", width: "200" },
    { input: "bad.png", status: "failed", error: expect.stringContaining("empty") },
  ]);
  const page = readFileSync(at("r.html"), "utf8");
  expect(page.match(/<img [^>]{40}/g)).toEqual([expect.stringContaining('src="data:image/')]);
  expect(page).toMatch(/the file is empty/);
  writeFileSync(at("mine.csv"), "a,b\n");
  expect((await cli(at, ["denoise", name, "-o", "out", "--report", "mine.csv"])).stderr).toMatch(
    /mine.csv exists/,
  );
});

test("version 1 records still count, and newer ones are refused by name", async () => {
  const at = scratch();
  cpSync("test/fixtures/job-v1", at(), { recursive: true });
  expect(await redone(at)).toEqual([]);
  writeFileSync(at("out/.sparseflow/next.jsonl"), '{"version":2}\n');
  await expect(redone(at)).rejects.toThrow(/version 2.*Upgrade/);
});

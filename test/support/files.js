import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { onTestFinished, vi } from "vitest";

/** Returns a function that gives paths in a folder, which is removed after the test. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "sparseflow-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return (...parts) => join(folder, ...parts);
}

export function runNode(args, options = {}) {
  return new Promise((done) => {
    execFile(
      process.execPath,
      args,
      { timeout: 100_000, maxBuffer: 2 ** 26, ...options },
      (error, stdout, stderr) => done({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

/** Runs the built command line in a scratch folder. The words are split at spaces. */
export function cli(at, words, env = {}) {
  const args = Array.isArray(words) ? words : words.split(" ");
  return runNode([resolve("dist/cli.js"), ...args], { cwd: at(), env: { ...process.env, ...env } });
}

export function npyBytes(descr, shape, body, fortran = false) {
  const text = `{'descr': '${descr}', 'fortran_order': ${fortran ? "True" : "False"}, 'shape': (${shape},), }`;
  return Buffer.concat([
    Buffer.from(`\x93NUMPY\x01\0\x76\0${text.padEnd(117)}\n`, "latin1"),
    Buffer.from(body.buffer, body.byteOffset, body.byteLength),
  ]);
}

/** Starts the command line in a scratch folder, and ends it with the test. */
export function startCli(at, words, env = {}) {
  return startProcess([resolve("dist/cli.js"), ...words.split(" ")], {
    cwd: at(),
    env: { ...process.env, ...env },
  });
}

/** Starts Node, and ends it with the test. `ended` gives what `runNode` does. */
export function startProcess(args, options) {
  const child = spawn(process.execPath, args, options);
  const run = { child, stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].on("data", (text) => {
      run[name] += text;
    });
  run.ended = once(child, "close").then(([status, signal]) => ({
    status: status ?? signal,
    stdout: run.stdout,
    stderr: run.stderr,
  }));
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await run.ended;
  });
  return run;
}

export function until(condition) {
  return vi.waitUntil(condition, { timeout: 60_000, interval: 5 });
}

/** The files of a folder that are not hidden, with their bytes. */
export function contentsOf(folder) {
  const names = existsSync(folder)
    ? readdirSync(folder, { recursive: true }).filter(
        (name) => /^[^.].*\.\w+$/.test(name) && !name.includes("/."),
      )
    : [];
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), "base64")]));
}

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { onTestFinished } from "vitest";
import { until } from "./files.js";

export const PASSWORD = "s3cret-word";
export const hasRedis = !spawnSync("redis-server", ["--version"]).error;

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A server on loopback with a password and persistence, which ends with the test. `listen` gives its port flags. */
export async function startRedis(at, listen = (port) => ["--port", port]) {
  const port = String(await freePort());
  const args = [
    ...listen(port),
    "--bind",
    "127.0.0.1",
    "--dir",
    at(),
    "--appendonly",
    "yes",
    "--save",
    "",
    "--requirepass",
    PASSWORD,
  ];
  let server;
  const start = async () => {
    let log = "";
    server = spawn("redis-server", args);
    server.closed = once(server, "close");
    server.stdout.on("data", (text) => {
      log += text;
    });
    await until(() => /Ready to accept/i.test(log));
  };
  const kill = async () => {
    server.kill("SIGKILL");
    await server.closed;
  };
  await start();
  onTestFinished(kill);
  return { url: `redis://:${PASSWORD}@127.0.0.1:${port}`, start, kill };
}

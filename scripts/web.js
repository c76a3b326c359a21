/**
 * Builds the browser page and serves it on loopback: npm run web [-- --port <number>]
 *
 * npm passes a signal on only to the shell that it started, and that shell may end without passing it further.
 * So the server runs in this process, which ends when its parent has gone.
 */
import "./install.js";
import { parseArgs } from "node:util";

const parent = process.ppid;
setInterval(() => {
  try {
    // Signal 0 only asks whether the process exists. Windows does not give an orphan a new parent.
    process.kill(parent, 0);
    if (process.ppid !== parent) process.exit();
  } catch (error) {
    if (error.code === "ESRCH") process.exit();
  }
}, 200).unref();

const { port, host } = parseArgs({ options: { port: { type: "string" }, host: { type: "string" } } }).values;
// Vite may have been installed only just now.
const { build, preview } = await import("vite");
const configFile = "bench/web/vite.config.js";
await build({ configFile });
const server = await preview({ configFile, preview: { port: port && Number(port), host } });
server.printUrls();

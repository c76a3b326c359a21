/** Runs before each test file. Files share a process, so that the kernels are compiled and optimised only once. */
import { afterAll } from "vitest";

const { setImmediate } = globalThis;
// The shaders are compared with exact formulas. `check:deno` tests those in f16.
process.env.SPARSEFLOW_F16 = "off";
const environment = { ...process.env };

// Dawn waits for the GPU by polling through the global setImmediate, which takes a whole core away from a software
// adapter. Its callback is told from others by being native and having no name.
const isDawnPolling = (callback) => callback.name === "" && String(callback).includes("[native code]");
globalThis.setImmediate = Object.assign(
  (callback, ...args) =>
    isDawnPolling(callback) ? setTimeout(callback, 1) : setImmediate(callback, ...args),
  setImmediate,
);

afterAll(() => {
  globalThis.setImmediate = setImmediate;
  for (const name of Object.keys(process.env)) if (!(name in environment)) delete process.env[name];
  Object.assign(process.env, environment);
});

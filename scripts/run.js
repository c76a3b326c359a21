/** Builds one TypeScript program against the sources and runs it: node scripts/run.js <entry> [arguments] */
import { join, parse, resolve } from "node:path";
import { build } from "vite";
import configure from "../vite.config.js";
import { runWithAdapter } from "./adapter.js";

const [entry, ...args] = process.argv.slice(2);
const config = configure({ mode: "production" });
const outDir = join(".cache", parse(entry).name);
const lib = { entry: { main: resolve(entry) }, formats: ["es"] };
await build({ ...config, configFile: false, build: { ...config.build, outDir, lib } });
runWithAdapter([join(outDir, "main.js"), ...args]);

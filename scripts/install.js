/** Installs the locked dependencies unless they are current, so that every npm script works on a fresh clone. */
import { execSync } from "node:child_process";
import { statSync } from "node:fs";

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const current =
  modified("node_modules/vite") > 0 &&
  modified("node_modules/.package-lock.json") >= modified("package-lock.json") - 1000;

if (!current) execSync("npm ci --include=dev", { stdio: "inherit" });

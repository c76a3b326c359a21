/** Runs in Deno. It reads pairs of a source and its label, and prints the errors in them. */
import { readFileSync } from "node:fs";

const device = await (await navigator.gpu.requestAdapter()).requestDevice({
  requiredFeatures: ["shader-f16"],
});
const errors = [];
for (const [code, label] of JSON.parse(readFileSync(0, "utf8"))) {
  device.pushErrorScope("validation");
  device.createShaderModule({ code });
  const error = await device.popErrorScope();
  if (error) errors.push(`${label}: ${error.message}`);
}
console.log(JSON.stringify(errors));

#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { messageOf } from "../../src/core/errors.js";
/** The command line. An error is one message, never a stack trace. */
import { markAsChecked } from "../../src/core/options.js";
import { addBackground } from "./background.js";
import { addBench } from "./bench.js";
import { addCur } from "./cur.js";
import { addDenoise } from "./denoise.js";
import { addEncode } from "./encode.js";
import { addFit } from "./fit.js";
import { warnOfIdleFlags } from "./idle-flags.js";
import { addInfo } from "./info.js";
import { addInpaint } from "./inpaint.js";
import { Interrupted } from "./interrupt.js";
import { addLearn } from "./learn.js";
import { addPredict } from "./predict.js";
import { addProx } from "./prox.js";
import { EXIT, Reporter } from "./reporter.js";
import { addTopics } from "./topics.js";
import { addWorker } from "./worker.js";

const program = new Command("sparseflow")
  .description("Structured sparsity on WebGPU and WebAssembly SIMD.")
  .version(manifest.version)
  .showHelpAfterError("Add --help to see the options.")
  .hook("preAction", (_, command) => {
    markAsChecked(command.opts());
    warnOfIdleFlags(command);
  })
  .exitOverride();
for (const add of [
  addDenoise,
  addProx,
  addFit,
  addPredict,
  addLearn,
  addEncode,
  addInpaint,
  addBackground,
  addCur,
  addTopics,
  addWorker,
  addBench,
  addInfo,
])
  add(program);

// A reader such as `head` may close the pipe before the end.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  const isUsage = error instanceof CommanderError;
  if (!isUsage || error.exitCode !== 0) {
    const reporter = new Reporter({ json: process.argv.includes("--json") });
    // Commander has printed its own message.
    if (!isUsage) reporter.error(messageOf(error));
    reporter.result({ error: messageOf(error).replace(/^error: /, "") }, []);
    process.exitCode = error instanceof Interrupted ? error.status : EXIT.unusable;
  }
}

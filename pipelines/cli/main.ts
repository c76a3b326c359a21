#!/usr/bin/env node
/** The command line. An error is one message, never a stack trace. */
import { CommanderError } from "commander";
import { messageOf } from "../../src/core/errors.js";
import { Interrupted } from "./interrupt.js";
import { createProgram } from "./program.js";
import { EXIT, Reporter } from "./reporter.js";

// A reader such as `head` may close the pipe before the end.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await createProgram().parseAsync();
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

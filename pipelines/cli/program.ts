/** The parser of the command line, with every command. */
import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { markAsChecked } from "../../src/core/options.js";
import { addBackground } from "./background.js";
import { addBench } from "./bench.js";
import { addCur } from "./cur.js";
import { addDenoise } from "./denoise.js";
import { addEncode } from "./encode.js";
import { addFactorise } from "./factorise.js";
import { addFit } from "./fit.js";
import { warnOfIdleFlags } from "./idle-flags.js";
import { addInfo } from "./info.js";
import { addInpaint } from "./inpaint.js";
import { addLearn } from "./learn.js";
import { addPredict } from "./predict.js";
import { addProx } from "./prox.js";
import { addServe } from "./serve.js";
import { addTopics } from "./topics.js";
import { addWorker } from "./worker.js";

export function createProgram(): Command {
  const program = new Command("sparseflow")
    .description(
      "Denoise and repair images, learn dictionaries, and fit linear models with structured sparsity.",
    )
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
    addFactorise,
    addInpaint,
    addBackground,
    addCur,
    addTopics,
    addWorker,
    addBench,
    addInfo,
    addServe,
  ])
    add(program);
  return program;
}

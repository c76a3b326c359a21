/** Prints the benchmarks as Markdown. Usage: npm run bench -- --data <folder> [--threads N] [suite]... */
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { checkChoice } from "../src/core/checks.js";
import { messageOf } from "../src/core/errors.js";
import { openBackend } from "../src/index.js";
import { background, curCurve, topicCodes } from "./applications/applications.js";
import { frontier } from "./denoising/frontier.js";
import { largeImage } from "./denoising/large-image.js";
import { learned, learnedGpu, learnedParts } from "./denoising/learned.js";
import { colour, nonlocal, nonlocalGpu, realNoise } from "./denoising/nonlocal.js";
import { ownTraining } from "./denoising/own-training.js";
import { methods, presets } from "./denoising/presets.js";
import { coding } from "./dictionaries/coding.js";
import { largeLearning, learning } from "./dictionaries/learning.js";
import { topography } from "./dictionaries/structured-dictionaries.js";
import { hugeImage, manyImages, queueCost } from "./jobs/large-jobs.js";
import { NO_HARM } from "./no-harm/parts.js";
import { certificates } from "./operators/certificates.js";
import { hugeOverlap, largeOverlap, overlap, paths } from "./operators/flows.js";
import { SPAMS_FUNCTIONS } from "./operators/spams-functions.js";
import { treeOperators } from "./operators/trees.js";
import { geneNetwork } from "./papers/gene-network.js";
import { newsgroups } from "./papers/newsgroups.js";
import { largePathRecovery, pathRecovery } from "./papers/path-recovery.js";
import { inpainting, pruning } from "./papers/tree-dictionaries.js";
import { shaderCompiler } from "./shaders/compiler.js";
import { hostTime } from "./shaders/host-time.js";
import { warmStart } from "./shaders/warm-start.js";
import { genes } from "./solvers/genes.js";
import { glmnetRace } from "./solvers/glmnet-race.js";
import { fistaGraph, overlapSolvers } from "./solvers/overlap-solvers.js";
import { treeSolvers } from "./solvers/tree-solvers.js";
import { deepStack, tiledTiff } from "./stacks/streaming.js";
import { thirdAxis } from "./stacks/third-axis.js";
import { DATA_OPTION } from "./support/data.js";
import type { Suite } from "./support/suite.js";
import { formatTime, scaled } from "./support/timing.js";
import { csv } from "./tables/csv.js";

const SUITES: Record<string, Suite> = {
  trees: treeOperators,
  overlap,
  "large-overlap": largeOverlap,
  "huge-overlap": hugeOverlap,
  certificates,
  paths,
  ...SPAMS_FUNCTIONS,
  "large-image": largeImage,
  presets,
  methods,
  nonlocal,
  "nonlocal-gpu": nonlocalGpu,
  colour,
  frontier,
  learned,
  "learned-parts": learnedParts,
  "learned-gpu": learnedGpu,
  "own-training": ownTraining,
  "real-noise": realNoise,
  ...NO_HARM,
  "fista-graph": fistaGraph,
  "overlap-solvers": overlapSolvers,
  "tree-solvers": treeSolvers,
  "path-recovery": pathRecovery,
  "large-path-recovery": largePathRecovery,
  genes,
  "gene-network": geneNetwork,
  glmnet: glmnetRace,
  csv,
  coding,
  learning,
  "large-learning": largeLearning,
  topography,
  inpainting,
  pruning,
  "third-axis": thirdAxis,
  "tiled-tiff": tiledTiff,
  "deep-stack": deepStack,
  "huge-image": hugeImage,
  "many-images": manyImages,
  queue: queueCost,
  background,
  cur: curCurve,
  topics: topicCodes,
  newsgroups,
  "shader-compiler": shaderCompiler,
  "host-time": hostTime,
  "warm-start": warmStart,
};

const { values, positionals } = parseArgs({
  options: { ...DATA_OPTION, threads: { type: "string" } },
  allowPositionals: true,
});
const scratch = mkdtempSync(join(tmpdir(), "sparseflow-bench-"));
const backend = await openBackend({
  device: "cpu",
  threads: values.threads ? Number(values.threads) : undefined,
});
try {
  const names =
    positionals.length > 0
      ? positionals.flatMap((name) =>
          name === "no-harm"
            ? Object.keys(NO_HARM)
            : checkChoice("suite", name, ["no-harm", ...Object.keys(SUITES)]),
        )
      : Object.keys(SUITES);
  console.log(
    `${cpus()[0]?.model}, ${backend.device.threads} threads, Node ${process.versions.node}, yardstick ${formatTime(scaled(0.26))}`,
  );
  for (const name of names) {
    console.log(`\n## ${name}\n\n| Workload | Measured | Target |\n| --- | --- | --- |`);
    for await (const { workload, measured, target = "", met } of SUITES[name]({
      data: values.data,
      scratch,
      backend,
    })) {
      console.log(`| ${workload} | ${measured} | ${target}${met === false ? " (missed)" : ""} |`);
    }
  }
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 2;
} finally {
  await backend.close();
  rmSync(scratch, { recursive: true });
}

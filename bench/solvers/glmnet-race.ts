/**
 * Standardised lasso paths of 100 values of λ, beside glmnet and scikit-learn, on one thread each. A path's gap is its
 * worst relative duality gap, which our certificate measures for all three in the same way.
 */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fit } from "../../pipelines/index.js";
import { blockOf } from "../../src/core/numbers.js";
import { StoredColumns } from "../../src/designs/scaled.js";
import { type Backend, l1, logistic, openBackend, square } from "../../src/index.js";
import { Certificate } from "../../src/solvers/certificate.js";
import { gridFor } from "../../src/solvers/path.js";
import { Problem } from "../../src/solvers/problem.js";
import { type LassoJob, type LassoPeer, lassoPeers, type PeerPath } from "../peers/lasso.js";
import { measureProcess } from "../support/process.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime, timeOfAsync } from "../support/timing.js";
import { lassoWorkloads, type Workload } from "./lasso-workloads.js";

const EXACT = 1e-6;
/** Timings repeat for about this long. */
const BUDGET = 2;

const runsFor = (seconds: number): number => Math.max(1, Math.min(21, Math.round(BUDGET / seconds)));

/** The grid is glmnet's default. */
function setUp(workload: Workload): { job: LassoJob; gapOf: (path: PeerPath) => number } {
  const { x, y } = workload;
  const stored = new StoredColumns(x);
  const spreads = stored.spreads(new Float64Array(x.rows).fill(1 / x.rows), true);
  const design = stored.scale(spreads.map((spread) => spread && 1 / spread));
  const loss = workload.loss === "square" ? square(y) : logistic(y);
  const problem = new Problem({ design, loss, penalty: l1(), intercept: true });
  const lambdas = gridFor(problem, { steps: 100, ratio: x.rows < x.columns ? 1e-2 : 1e-4 });
  const gapAt = (lambda: number, estimate: Float64Array): number => {
    if (estimate.length === 0) return Infinity;
    const point = problem.model.variablesOf(
      spreads.map((spread, j) => spread * estimate[j + 1]),
      estimate.subarray(0, 1),
    );
    const [z, theta] = [problem.model.predict(point), new Float64Array(x.rows)];
    loss.gradient(z, theta);
    return (
      Certificate.for(problem, lambda)?.gap(point, problem.objective(point, z, lambda), theta) ?? Infinity
    );
  };
  return {
    job: { ...workload, lambdas },
    gapOf: ({ estimates }) =>
      Math.max(...lambdas.map((lambda, i) => gapAt(lambda, blockOf(estimates, i, x.columns + 1)))),
  };
}

async function timeOurs(
  { x, y, loss, lambdas, folds }: LassoJob,
  tolerance: number,
  backend: Backend,
): Promise<{ first: number; seconds: number }> {
  const onWarning = (message: string): void => {
    if (/iterations/.test(message)) throw new Error(message);
  };
  const run = () =>
    fit({
      x,
      y,
      loss,
      penalty: "l1",
      lambdas,
      ...(folds ? { folds } : { path: true }),
      standardize: true,
      tolerance,
      backend,
      onWarning,
    });
  const first = await timeOfAsync(run, 1, 0);
  return { first, seconds: await timeOfAsync(run, Math.max(3, runsFor(first)), 0) };
}

/** At the first of the thresholds that reaches the gap, or else the last. */
function timePeer(
  peer: LassoPeer,
  thresholds: readonly number[],
  gapOf: (path: PeerPath) => number,
): PeerPath & { gap: number } {
  for (let i = 0; ; i++) {
    const path = peer.run(thresholds[i], 1);
    const gap = gapOf(path);
    if (gap > EXACT && i < thresholds.length - 1) continue;
    return { ...(runsFor(path.seconds) > 1 ? peer.run(thresholds[i], runsFor(path.seconds)) : path), gap };
  }
}

function wholeCommand({ x, y }: LassoJob, scratch: string): Row | undefined {
  if (!("rowOf" in x)) return undefined;
  const [xFile, yFile] = [join(scratch, "sparse.mtx"), join(scratch, "sparse-y.csv")];
  const lines = Array.from(x.values, (value, k) => `${x.rowOf[k] + 1} ${x.columnOf[k] + 1} ${value}\n`);
  writeFileSync(
    xFile,
    `%%MatrixMarket matrix coordinate real general\n${x.rows} ${x.columns} ${lines.length}\n${lines.join("")}`,
  );
  writeFileSync(yFile, `${y.join("\n")}\n`);
  const flags = "--loss square --penalty l1 --standardize --path --steps 100 --threads 1 --quiet".split(" ");
  const { seconds, megabytes } = measureProcess(process.execPath, [
    "dist/cli.js",
    "fit",
    "--x",
    xFile,
    "--y",
    yFile,
    ...flags,
  ]);
  return {
    workload: "sparse, the whole command",
    measured: `${formatTime(seconds)}, ${megabytes.toFixed(0)} MB`,
    target: "300 MB",
    met: megabytes < 300,
  };
}

export async function* glmnetRace(context: Context): AsyncIterable<Row> {
  const backend = await openBackend({ device: "cpu", threads: 1 });
  const startUp = measureProcess(process.execPath, ["dist/cli.js", "--version"]).seconds;
  yield { workload: "Our start-up", measured: formatTime(startUp) };
  for (const workload of lassoWorkloads(context)) {
    const { job, gapOf } = setUp(workload);
    const peers = lassoPeers(context.scratch, job);
    for (const isExact of [false, true]) {
      const results = peers.map((peer) =>
        timePeer(peer, isExact ? peer.thresholds : [peer.usualThreshold], gapOf),
      );
      const glmnet = results[peers.findIndex(({ name }) => name === "glmnet")];
      if (!isExact && !glmnet) continue;
      const tolerance = isExact ? EXACT : glmnet.gap;
      const { first, seconds } = await timeOurs(job, tolerance, backend);
      const others = results.map(({ seconds: theirs, gap, startUp }, i) => {
        const reading = startUp ? `, after ${formatTime(startUp)} to start and read` : "";
        return `${peers[i].name} ${formatTime(theirs)} (${(theirs / seconds).toFixed(1)}×) at ${gap.toExponential(1)}${reading}`;
      });
      yield {
        workload: `${workload.name}, gap ${tolerance.toExponential(1)}`,
        measured: [`${formatTime(seconds)}, and ${formatTime(first)} the first time`, ...others].join("; "),
        target: isExact ? "3× glmnet" : "1× glmnet",
        met: glmnet && glmnet.seconds >= (isExact ? 3 : 1) * seconds,
      };
    }
    const whole = wholeCommand(job, context.scratch);
    if (whole) yield whole;
  }
  await backend.close();
}

/** A benchmark as a table of text, and as one HTML page with a plot for each case. */
import { nodeModule } from "../../src/core/platform.js";
import { escapeMarkup, htmlPage, htmlTable } from "../charts/html.js";
import { drawCharts } from "../charts/line-chart.js";
import { type Benchmark, RUNNERS, type Runner, type Timing } from "./benchmark.js";

const HEADINGS = ["Size", "Runner", "Time, ms", "GFLOPS", "GB/s", "Upload, kernel, read-back, ms"];

const short = (value: number): string => String(Number(value.toPrecision(3)));

function labelOf({ cpu, gpu, baseline }: Benchmark, runner: Runner): string {
  return {
    plain: "TypeScript",
    simd: "SIMD, 1 thread",
    threads: `SIMD, all ${cpu.threads}`,
    gpu: gpu?.software ? "WGSL (software)" : "WGSL",
    baseline: `${baseline}${gpu?.software ? ", software" : ""}`,
  }[runner];
}

function describeAdapter({ gpu }: Benchmark): string {
  if (!gpu) return "No GPU was timed.";
  return `Adapter: ${gpu.name}.${gpu.software ? " It is a software adapter, which says nothing of a real GPU's speed." : ""}`;
}

const KERNEL_HEADINGS = ["Case", "Kernel", "Time, ms", "GFLOPS", "GB/s", "Share of the peak"];

function describePeaks({ peaks }: Benchmark): string[] {
  if (!peaks) return [];
  return [
    `Measured peaks: ${short(peaks.flops / 1e9)} GFLOPS, ${short(peaks.memoryBytes / 1e9)} GB/s in memory, ${short(peaks.transferBytes / 1e9)} GB/s to and from the host, and ${short(1000 * peaks.roundTrip)} ms for a round trip.`,
  ];
}

/** At the largest size that the GPU reached in each case. */
function kernelCells({ cases, timings }: Benchmark): string[][] {
  return cases.flatMap(({ name }) =>
    (timings.findLast((timing) => timing.case === name && timing.kernels)?.kernels ?? []).map(
      ({ kernel, seconds, gflops, gigabytesPerSecond, share, bound }) => [
        name,
        kernel,
        ...[1000 * seconds, gflops, gigabytesPerSecond].map(short),
        `${(100 * share).toFixed(0)}% of ${bound}`,
      ],
    ),
  );
}

/** Lays out a row in columns that are wide enough for all the rows. */
function alignerFor(all: readonly (readonly string[])[]): (cells: readonly string[]) => string {
  const widths = all[0].map((_, i) => Math.max(...all.map((cells) => cells[i].length)));
  return (cells) => `  ${cells.map((cell, i) => cell.padEnd(widths[i])).join("  ")}`.trimEnd();
}

function verdictOf({ gpu }: Benchmark, { name, unit, gpuWinsFrom }: Benchmark["cases"][number]): string {
  const device = gpu?.software ? "the software adapter" : "the GPU";
  return `${name}, by ${unit}${gpu ? `: ${device} ${gpuWinsFrom === null ? "does not win" : `wins from ${gpuWinsFrom}`}` : ""}`;
}

function cellsOf(
  result: Benchmark,
  { size, runner, seconds, spread, gflops, gigabytesPerSecond, traffic }: Timing,
): string[] {
  const phases = traffic ? [traffic.uploadSeconds, traffic.kernelSeconds, traffic.readBackSeconds] : [];
  return [
    String(size),
    labelOf(result, runner),
    `${short(1000 * seconds)} ± ${(100 * spread).toFixed(0)}%`,
    short(gflops),
    short(gigabytesPerSecond),
    phases.map((phase) => (phase === undefined ? "not timed" : short(1000 * phase))).join(", "),
  ];
}

export function benchmarkTable(result: Benchmark): string[] {
  const rowsOf = (name: string): string[][] =>
    result.timings.filter((timing) => timing.case === name).map((timing) => cellsOf(result, timing));
  const line = alignerFor([HEADINGS, ...result.timings.map((timing) => cellsOf(result, timing))]);
  const kernels = [KERNEL_HEADINGS, ...kernelCells(result)];
  return [
    ...result.cases.flatMap((entry) => [
      verdictOf(result, entry),
      ...[HEADINGS, ...rowsOf(entry.name)].map(line),
      "",
    ]),
    ...(kernels.length > 1
      ? ["The GPU's kernels, by timestamp queries", ...kernels.map(alignerFor(kernels)), ""]
      : []),
    ...describePeaks(result),
    describeAdapter(result),
  ];
}

export function benchmarkPage(result: Benchmark): string {
  const sections = result.cases.flatMap((entry) => {
    const timings = result.timings.filter((timing) => timing.case === entry.name);
    const lines = RUNNERS.map((runner) => ({
      name: labelOf(result, runner),
      points: timings.filter((timing) => timing.runner === runner).map(({ size, gflops }) => [size, gflops]),
    })).filter(({ points }) => points.length > 0);
    return [
      drawCharts([
        {
          title: verdictOf(result, entry),
          lines,
          x: { label: entry.unit, log: true },
          y: { label: "GFLOPS, transfers included", log: true },
        },
      ]),
      `<details><summary>Figures</summary>${htmlTable(
        HEADINGS,
        timings.map((timing) => cellsOf(result, timing)),
      )}</details>`,
    ];
  });
  const kernels = kernelCells(result);
  return htmlPage("GPU against CPU", [
    `<p>${escapeMarkup([describeAdapter(result), ...describePeaks(result)].join(" "))}</p>`,
    ...sections,
    ...(kernels.length > 0 ? ["<h2>The GPU's kernels</h2>", htmlTable(KERNEL_HEADINGS, kernels)] : []),
  ]);
}

/** The file that a user can send in. It names the devices and the system, and holds nothing else of theirs. */
export function benchmarkFile(result: Benchmark): string {
  const system = nodeModule("node:os")
    ? `Node ${process.versions.node} on ${process.platform} ${process.arch}, ${nodeModule("node:os")?.cpus()[0]?.model}`
    : navigator.userAgent;
  return JSON.stringify({ ...result, system }, null, 2);
}

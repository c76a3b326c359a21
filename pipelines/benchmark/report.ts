/** A benchmark as a table of text, and as one HTML page with a plot for each case. */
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
  const all = [HEADINGS, ...result.timings.map((timing) => cellsOf(result, timing))];
  const widths = HEADINGS.map((_, i) => Math.max(...all.map((cells) => cells[i].length)));
  const line = (cells: readonly string[]): string =>
    `  ${cells.map((cell, i) => cell.padEnd(widths[i])).join("  ")}`.trimEnd();
  return [
    ...result.cases.flatMap((entry) => [
      verdictOf(result, entry),
      ...[HEADINGS, ...rowsOf(entry.name)].map(line),
      "",
    ]),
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
  return htmlPage("GPU against CPU", [`<p>${escapeMarkup(describeAdapter(result))}</p>`, ...sections]);
}

/** Line charts as an SVG string. The charting libraries all need a DOM, so only the ticks are borrowed. */
import { ticks } from "d3-array";
import { escapeMarkup, svgPicture } from "./html.js";

export interface Axis {
  readonly label: string;
  readonly log?: boolean;
  readonly reversed?: boolean;
}

export interface Chart {
  readonly title: string;
  readonly x: Axis;
  readonly y: Axis;
  /** A line with no name is drawn faintly, behind the others. One of a single point is a dot. */
  readonly lines: readonly { readonly name?: string; readonly points: readonly (readonly number[])[] }[];
  /** Where to draw a vertical rule. */
  readonly mark?: number;
}

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [820, 330, 75, 610, 40, 280];
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#882255"];

function text(x: number, y: number, content: string, attributes = ""): string {
  return `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${attributes}>${escapeMarkup(content)}</text>`;
}

function polyline(points: readonly (readonly number[])[], attributes: string): string {
  return `<polyline points="${points.map((point) => point.map((value) => value.toFixed(1))).join(" ")}" fill="none" ${attributes}/>`;
}

function scaleOf(
  { log, reversed }: Axis,
  values: readonly number[],
  from: number,
  to: number,
): { place(value: number): number; marks: number[] } {
  const warp = log ? Math.log10 : Number;
  const warped = values
    .map((value) => warp(value))
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const [least = 0, most = 0] = [warped[0], warped.at(-1)];
  const [low, high] = least < most ? [least, most] : [least - 1, most + 1];
  const [start, end] = reversed ? [to, from] : [from, to];
  const decades = ticks(Math.floor(low), Math.ceil(high), Math.min(8, Math.ceil(high) - Math.floor(low)));
  const marks = log
    ? decades.flatMap((power) => (high - low < 3 ? [1, 3] : [1]).map((digit) => Number(`${digit}e${power}`)))
    : ticks(low, high, 6);
  return {
    place: (value) => start + ((end - start) * (Math.max(low, warp(value)) - low)) / (high - low),
    marks: marks.filter((mark) => warp(mark) >= low && warp(mark) <= high),
  };
}

function label(value: number): string {
  return value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e5)
    ? value.toExponential()
    : String(value);
}

function drawChart({ title, x, y, lines, mark }: Chart): string[] {
  const points = lines.flatMap((line) => line.points);
  const across = scaleOf(
    x,
    points.map((point) => point[0]),
    LEFT,
    RIGHT,
  );
  const up = scaleOf(
    y,
    points.map((point) => point[1]),
    BOTTOM,
    TOP,
  );
  const placed = (line: Chart["lines"][number]): number[][] =>
    line.points.map(([a, b]) => [across.place(a), up.place(b)]);
  const rule = (value: number, attributes: string): string =>
    polyline(
      [
        [across.place(value), TOP],
        [across.place(value), BOTTOM],
      ],
      attributes,
    );
  return [
    text(LEFT, TOP - 14, title, 'font-weight="bold" font-size="14"'),
    ...across.marks.flatMap((value) => [
      rule(value, 'stroke="#eee"'),
      text(across.place(value), BOTTOM + 17, label(value), 'text-anchor="middle"'),
    ]),
    ...up.marks.flatMap((value) => [
      polyline(
        [
          [LEFT, up.place(value)],
          [RIGHT, up.place(value)],
        ],
        'stroke="#eee"',
      ),
      text(LEFT - 6, up.place(value) + 4, label(value), 'text-anchor="end"'),
    ]),
    text((LEFT + RIGHT) / 2, BOTTOM + 36, x.label, 'text-anchor="middle"'),
    text(-(TOP + BOTTOM) / 2, 16, y.label, 'text-anchor="middle" transform="rotate(-90)"'),
    ...lines
      .filter(({ name }) => name === undefined)
      .map((line) => polyline(placed(line), 'stroke="#bbb" stroke-width="0.7"')),
    ...lines
      .filter(({ name }) => name !== undefined)
      .flatMap((line, i) => [
        line.points.length === 1
          ? polyline(
              [...placed(line), ...placed(line)],
              `stroke="${COLOURS[i % COLOURS.length]}" stroke-width="10" stroke-linecap="round"`,
            )
          : polyline(placed(line), `stroke="${COLOURS[i % COLOURS.length]}" stroke-width="1.8"`),
        text(
          RIGHT + 12,
          TOP + 12 + 17 * i,
          line.name?.slice(0, 30) ?? "",
          `fill="${COLOURS[i % COLOURS.length]}"`,
        ),
      ]),
    ...(mark === undefined ? [] : [rule(mark, 'stroke="#000" stroke-dasharray="4 3"')]),
  ];
}

/** One picture, with the charts one above another. */
export function drawCharts(charts: readonly Chart[]): string {
  const groups = charts.map(
    (chart, i) => `<g transform="translate(0 ${i * HEIGHT})">\n${drawChart(chart).join("\n")}\n</g>`,
  );
  return svgPicture(WIDTH, charts.length * HEIGHT, 12, groups);
}

/** Writes the DCT of one length as straight-line WGSL, so that it runs in registers with literal cosines. */
import { dctBasis } from "../../transforms/dct.js";

const sources = new Map<number, string>();

function writeSource(size: number): string {
  const basis = dctBasis(size);
  const all = Array.from({ length: size }, (_, i) => i);
  const firstHalf = all.filter((i) => 2 * i < size);
  const mirror = (i: number): number => size - 1 - i;
  const term = (k: number, i: number, name: string): string => `${basis[k * size + i].toFixed(10)} * ${name}`;

  // Even frequencies see the sums of mirrored samples, and odd ones their differences.
  const folds = firstHalf.map((i) => {
    const sum = i === mirror(i) ? `x[${i}]` : `x[${i}] + x[${mirror(i)}]`;
    return `let even${i} = ${sum}; let odd${i} = x[${i}] - x[${mirror(i)}];`;
  });
  const frequencies = all.map((k) =>
    firstHalf.map((i) => term(k, i, `${k % 2 ? "odd" : "even"}${i}`)).join(" + "),
  );

  const part = (i: number, parity: number): string =>
    all
      .filter((k) => k % 2 === parity)
      .map((k) => term(k, i, `x[${k}]`))
      .join(" + ");
  const parts = firstHalf.map((i) => `let even${i} = ${part(i, 0)}; let odd${i} = ${part(i, 1)};`);
  const samples = all.map((i) =>
    2 * i < size ? `even${i} + odd${i}` : `even${mirror(i)} - odd${mirror(i)}`,
  );

  return `alias Line = array<f32, ${size}>;
fn dct(x: Line) -> Line { ${folds.join("\n")} return Line(${frequencies.join(",\n")}); }
fn inverseDct(x: Line) -> Line { ${parts.join("\n")} return Line(${samples.join(", ")}); }`;
}

/** Declares `Line`, `dct` and `inverseDct`. */
export function dctSource(size: number): string {
  const source = sources.get(size) ?? writeSource(size);
  sources.set(size, source);
  return source;
}

/**
 * Writes out the loops of a shader that are marked with the comment "unroll". WGSL has no attribute for that, and
 * an array stays in registers only if all its indices are constants.
 */

const MARKED = /\/\* unroll \*\/ for \(var (\w+) = (\d+)u; \1 < (\w+); \1\+\+\) \{/;

/** The position of the brace that closes the block whose body starts here. */
function endOfBlock(source: string, start: number): number {
  let at = start;
  for (let depth = 1; depth > 0 && at < source.length; at++)
    depth += Number(source[at] === "{") - Number(source[at] === "}");
  return at - 1;
}

/** A loop's bound is a number, or a constant that the source declares as one. It must not break or continue. */
export function unroll(source: string, declarations = source): string {
  const loop = MARKED.exec(source);
  if (!loop) return source;
  const [header, index, first, bound] = loop;
  const declared = new RegExp(`const ${bound} = (\\d+)u;`).exec(declarations)?.[1];
  const count = Number.parseInt(declared ?? bound, 10) - Number(first);
  if (Number.isNaN(count)) throw new Error(`The bound ${bound} of an unrolled loop is not a plain number.`);
  const start = loop.index + header.length;
  const end = endOfBlock(source, start);
  const body = unroll(source.slice(start, end), declarations);
  const copies = Array.from({ length: count }, (_, i) => `{ const ${index} = ${Number(first) + i}u;${body}}`);
  return source.slice(0, loop.index) + copies.join("\n") + unroll(source.slice(end + 1), declarations);
}

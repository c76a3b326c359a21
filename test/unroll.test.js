import { expect, test } from "vitest";
import { unroll } from "../src/backend/gpu/unroll.js";

const loop = (index, first, bound, body) =>
  `/* unroll */ for (var ${index} = ${first}u; ${index} < ${bound}; ${index}++) { ${body} }`;

/** These snippets are JavaScript too, once the suffixes are gone. */
const visits = (source) => new Function(`const seen = []; ${source.replace(/(\d)u/g, "$1")}; return seen;`)();

test("nested and consecutive loops make the same visits once they are written out", () => {
  const inner = loop("j", 1, "3u", "if (i != j) { seen.push([i, j]); }");
  const source = `const N = 3u; ${loop("i", 0, "N", inner)} ${loop("k", 0, "2u", "seen.push(k);")}`;
  expect(unroll(source)).not.toContain("for");
  expect(visits(unroll(source))).toEqual(visits(source));
  expect(visits(source)).toHaveLength(6);
});

test("a bound that is not a constant is refused by name", () => {
  expect(() => unroll(loop("i", 0, "count", ""))).toThrow("The bound count");
});

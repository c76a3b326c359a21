/** Graphs as lists of edges: from, to and perhaps a cost on each line, in the order that any header gives. */
import { InputError } from "../../core/errors.js";
import type { Arc } from "../../structure/dag.js";
import { isAmbiguous, isWord, toNumber } from "../tables/words.js";
import { counted, quote, quoteSome } from "../text.js";
import { buildDag, type StructureFile } from "./graphs.js";
import { type Line, splitLines, withoutRowNumbers, withoutTitles } from "./lines.js";
import { type StructureOptions, Variables } from "./variables.js";

const NOUN = "[ _.]?(node|gene|vertex|protein|id|name|symbol|genesymbol)?";
const FROM = new RegExp(`^(from|source|src|start|origin|parent|regulator|tf|upstream)${NOUN}$`, "i");
const TO = new RegExp(`^(to|target|dst|dest|destination|end|sink|child|downstream)${NOUN}$`, "i");
const COST = /^(cost|weight|length|distance)s?$/i;
const EITHER_END = /^([ijuv]|(node|gene|vertex|protein|id|v)[ _]?[12ab])$/i;

/** The columns of the two ends and of any cost. */
interface Layout {
  readonly body: readonly Line[];
  readonly columns: readonly [from: number, to: number, cost: number];
}

function namedLayout(
  [{ cells: names }, ...body]: readonly Line[],
  { onWarning }: StructureOptions,
): Layout | undefined {
  const [from, to, named] = [FROM, TO, COST].map((pattern) => names.findIndex((name) => pattern.test(name)));
  if (from < 0 || to < 0) return undefined;
  const cost = named < 0 && names.length === 3 && from + to === 1 ? 2 : named;
  const unused = names.filter((name, j) => name && ![from, to, cost].includes(j));
  if (unused.length > 0)
    onWarning?.(`left out ${quoteSome(unused)}, since an edge has only two ends and a cost`);
  const odd = body.find(
    ({ cells }) => cells.length <= Math.max(from, to) || cells.length > Math.max(3, names.length),
  );
  if (odd)
    throw new InputError(
      `row ${odd.number} has ${counted(odd.cells.length, "cell")}, but its header has ${names.length}`,
    );
  return { body, columns: [from, to, cost < 0 && names.length === 2 ? 2 : cost] };
}

function plainLayout(lines: readonly Line[], variables: Variables, { onWarning }: StructureOptions): Layout {
  const ends = lines[0].cells.slice(0, 2);
  const isHeaded = !ends.some((word) => variables.isKnown(word));
  if (isHeaded && !ends.every((word) => EITHER_END.test(word)))
    onWarning?.(
      `the first row, ${quote(ends.join(", "))}, is read as a header, and each edge as going from the first column to the second`,
    );
  const body = lines.slice(Number(isHeaded));
  const odd = body.find(({ cells }) => cells.length < 2 || cells.length > 3);
  if (odd)
    throw new InputError(
      `row ${odd.number} has ${odd.cells.length} cells, but an edge is from, to and perhaps a cost`,
    );
  return { body, columns: [0, 1, 2] };
}

function costsOf(body: readonly Line[], column: number, delimiter: string): number[] {
  const words = body.map(({ cells }) => cells[column] || "1");
  const commas = words.filter((word) => word.includes(",") && !isWord(word));
  if (
    commas.length > 0 &&
    (words.some((word) => word.includes(".")) || (delimiter !== ";" && commas.every(isAmbiguous)))
  )
    throw new InputError(
      `the comma in the cost ${quote(commas[0])} could mark decimals or thousands. Save it with decimal points and no thousands separator`,
    );
  return words.map((word, i) => {
    if (toNumber(word) >= 0) return toNumber(word);
    throw new InputError(
      `row ${body[i].number} has the cost ${quote(word)}, which is not a number, 0 or more`,
    );
  });
}

/** An end is a name or a 0-based index. An edge that names a column that the data lacks is left out. */
export function dagOfEdges(text: string, options: StructureOptions): StructureFile {
  const variables = new Variables(options);
  const { lines: all, delimiter } = splitLines(text);
  if (all.length === 0) throw new InputError("it has no edges");
  const lines = withoutRowNumbers(withoutTitles(all));
  const isEdge = lines[0].cells.slice(0, 2).every((word) => variables.isKnown(word));
  const { body, columns } =
    (!isEdge && namedLayout(lines, options)) || plainLayout(lines, variables, options);
  if (body.length === 0) throw new InputError("it has no edges");
  const [from, to, cost] = columns;
  const costs = costsOf(body, cost, delimiter);
  const ends = variables.resolve(
    body.map(({ cells }) => [cells[from], cells[to]]),
    (i) => `row ${body[i].number}`,
  );
  const arcs = ends.flatMap((pair, i): Arc[] => (pair.length === 2 ? [[pair[0], pair[1], costs[i]]] : []));
  if (arcs.length === 0) throw new InputError("none of its edges joins two columns of the data");
  if (arcs.length < body.length)
    options.onWarning?.(`that leaves ${arcs.length} of its ${body.length} edges`);
  return buildDag(arcs, options);
}

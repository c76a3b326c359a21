/**
 * Writes the prox of one tree as straight-line WGSL on the array `coefficients`. Every index is then a constant, so
 * a patch stays in registers, where a walk through the tree's records would put it in device memory.
 * It computes what shaders/lib/tree.wgsl does.
 */
import { type FlatTree, NODE_WORDS } from "../../structure/flat-tree.js";
import type { Shrinkage } from "../engine.js";

interface Node {
  /** The variables of its whole group, and those that it holds itself. */
  readonly group: readonly string[];
  readonly own: readonly string[];
  readonly parent: number;
  readonly radius: string;
}

function nodesOf({ nodes, records, order }: FlatTree): Node[] {
  const floats = new Float32Array(records.buffer, records.byteOffset, records.length);
  const variables = Array.from(order, (j) => `coefficients[${j}]`);
  return Array.from({ length: nodes }, (_, k) => {
    const [first, own, end, parent] = records.subarray(k * NODE_WORDS);
    const radius = `lambda * ${floats[k * NODE_WORDS + 4].toExponential()}`;
    return { group: variables.slice(first, end), own: variables.slice(own, end), parent, radius };
  });
}

/**
 * Upward, a node finds its factor and the squares that it passes on. Downward, the factors multiply. A node scales its
 * own variables at once, so a leaf's factor does not wait in a register.
 */
function scalingLines(nodes: readonly Node[]): string[] {
  const passed = nodes.map(({ own }) => ["0.0", ...own.map((x) => `${x} * ${x}`)]);
  const scaling = (own: readonly string[], factor: string): string =>
    own.map((x) => ` ${x} *= ${factor};`).join("");
  const upward = nodes.map(({ own, parent, radius }, k) => {
    passed[parent]?.push(`node${k}.y`);
    return `let node${k} = scaleGroup(${passed[k].join(" + ")}, ${radius});${scaling(own, `node${k}.x`)}`;
  });
  const downward = nodes.map(
    ({ own, parent }, k) =>
      `let factor${k} = node${k}.x * factor${parent};${scaling(own, `factor${parent}`)}`,
  );
  return [...upward, `let factor${nodes.length} = 1.0;`, ...downward.reverse()];
}

function clippingLines({ group, radius }: Node): string {
  const tallies = group.map((x) => `tally = tallyAbove(tally, ${x}, level);`).join("\n");
  const search =
    group.length === 1
      ? `let level = max(abs(${group[0]}) - ${radius}, 0.0);`
      : `var level = 0.0;
loop { var tally = vec3f(); ${tallies} let next = nextLevel(tally, ${radius}); if (!(next > level)) { break; } level = next; }`;
  return `{ ${search}\n${group.map((x) => `${x} = clamp(${x}, -level, level);`).join("\n")} }`;
}

function linesOf({ penalty, tree }: Shrinkage): string[] {
  if (!tree) return [];
  return penalty === "tree-linf" ? nodesOf(tree).map(clippingLines) : scalingLines(nodesOf(tree));
}

/** Declares `shrinkPatch(lambda)`, which does nothing for a penalty with no tree. */
export function treeSource(shrinkage: Shrinkage): string {
  return `fn shrinkPatch(lambda: f32) {\n${linesOf(shrinkage).join("\n")}\n}`;
}

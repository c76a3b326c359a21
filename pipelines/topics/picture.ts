/** Shows a tree of topics by their likeliest words, as text and as a picture. */
import { escapeMarkup, svgPicture } from "../charts/html.js";
import { type TopicModel, topWords } from "./topics.js";

const WORDS = 6;
const [COLUMN, BOX, LINE, PADDING] = [290, 250, 17, 8];
const [WORDS_A_LINE, ROW] = [2, 78];

function childrenOf({ parents }: TopicModel, node: number): number[] {
  return [...parents.keys()].filter((child) => parents[child] === node);
}

export function listTopics(model: TopicModel): string[] {
  const words = topWords(model, WORDS + 2);
  const list = (node: number, own: string, below: string): string[] => [
    `${own}${node}: ${words[node].join(", ")}`,
    ...childrenOf(model, node).flatMap((child, i, all) =>
      i + 1 < all.length
        ? list(child, `${below}├─ `, `${below}│  `)
        : list(child, `${below}└─ `, `${below}   `),
    ),
  ];
  return childrenOf(model, -1).flatMap((root) => list(root, "", ""));
}

/** Draws the tree of topics as SVG, with the root on the left. */
export function drawTopics(model: TopicModel): string {
  const words = topWords(model, WORDS);
  const parts: string[] = [];
  let [leaves, deepest] = [0, 0];
  const draw = (node: number, depth: number): number => {
    const below = childrenOf(model, node).map((child) => draw(child, depth + 1));
    const [x, y] = [
      PADDING + depth * COLUMN,
      below.length > 0 ? (below[0] + below[below.length - 1]) / 2 : ROW * (leaves++ + 0.5),
    ];
    deepest = Math.max(deepest, depth);
    for (const end of below)
      parts.push(
        `<path d="M${x + BOX} ${y}C${x + COLUMN} ${y} ${x + BOX} ${end} ${x + COLUMN} ${end}" fill="none" stroke="#888"/>`,
      );
    parts.push(
      `<rect x="${x}" y="${y - ROW / 2 + 5}" width="${BOX}" height="${ROW - 10}" rx="6" fill="#eef4fa" stroke="#0072b2"/>`,
    );
    parts.push(`<text x="${x + PADDING}" y="${y + 5}" fill="#0072b2" font-weight="bold">${node}</text>`);
    for (let line = 0; line < WORDS / WORDS_A_LINE; line++) {
      const shown = words[node]
        .slice(line * WORDS_A_LINE, (line + 1) * WORDS_A_LINE)
        .map((word) => word.slice(0, 15));
      parts.push(
        `<text x="${x + 36}" y="${y + 5 + (line - 1) * LINE}">${escapeMarkup(shown.join(", "))}</text>`,
      );
    }
    return y;
  };
  for (const root of childrenOf(model, -1)) draw(root, 0);
  return svgPicture(2 * PADDING + deepest * COLUMN + BOX, leaves * ROW, 13, parts);
}

/**
 * Self-contained HTML pages and SVG pictures. Cells and sections are markup, so users' text must go through
 * `escapeMarkup`.
 */

export const PAGE_START =
  '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<meta name="generator" content="sparseflow">';

const STYLE = `body { font: 15px/1.45 system-ui, sans-serif; margin: 2em auto; max-width: 75em; padding: 0 1em; color: #222 }
table { border-collapse: collapse } th, td { padding: .3em .8em; border-bottom: 1px solid #ddd; text-align: left }
td:first-child { overflow-wrap: anywhere } img { display: block } svg { max-width: 100%; height: auto }`;

export function escapeMarkup(text: string): string {
  return text.replace(/\p{Cc}/gu, " ").replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function htmlTable(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[], tag: string): string =>
    `<tr>${cells.map((cell) => `<${tag}>${cell}</${tag}>`).join("")}</tr>`;
  return ["<table>", line(headings, "th"), ...rows.map((cells) => line(cells, "td")), "</table>"].join("\n");
}

export function htmlPage(title: string, sections: readonly string[]): string {
  const head = [
    PAGE_START,
    '<meta name="viewport" content="width=device-width">',
    `<title>${title}</title>`,
    `<style>${STYLE}</style>`,
  ];
  return [...head, `<h1>${title}</h1>`, ...sections, "</html>\n"].join("\n");
}

export function svgPicture(
  width: number,
  height: number,
  fontSize: number,
  parts: readonly string[],
): string {
  const size = `width="${width}" height="${height}"`;
  const start = `<svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="${fontSize}">`;
  return [start, `<rect ${size} fill="#fff"/>`, ...parts, "</svg>\n"].join("\n");
}

/** Writes an SVG picture as it is, or as a PNG. */
import { InputError } from "../core/errors.js";
import { extensionOf, writeAtomically } from "./files.js";
import { loadSharp } from "./images/load-sharp.js";

export function checkChartName(path: string): void {
  if (!["svg", "png"].includes(extensionOf(path)))
    throw new InputError(`The plot ${path} must end in .svg or .png.`);
}

export async function writeChart(path: string, svg: string): Promise<void> {
  checkChartName(path);
  const content =
    extensionOf(path) === "svg"
      ? svg
      : await (await loadSharp())(Buffer.from(svg), { density: 108 }).png().toBuffer();
  await writeAtomically(path, [content]);
}

/** What the manual's TypeScript examples take as given. An example is handed the names that it uses. */
import { readdirSync, readFileSync } from "node:fs";
import { readImage } from "sparseflow/node";

const rowsOf = (path: string): string[] => readFileSync(path, "utf8").trim().split("\n");
const inFolder = (folder: string): string[] => readdirSync(folder).map((name) => `${folder}/${name}`);
const imagesIn = (folder: string) => Promise.all(inFolder(folder).map((path) => readImage(path)));

export const matrix = rowsOf("genes.csv")
  .slice(1)
  .map((row) => row.split(",").map(Number));
export const patches = matrix;
export const X = matrix.map((row) => row.slice(0, 4));
export const y = rowsOf("labels.csv");
export const images = await imagesIn("photos");
export const trainingFrames = await imagesIn("empty");
export const frame = await readImage("video/0.png");
export const damaged = await readImage("scratched.png");
export const scratches = await readImage("scratches.png");
export const texts = inFolder("papers").map((path) => readFileSync(path, "utf8"));
export const newTexts = texts.slice(0, 3);

/** Runs the examples, and turns what they draw into the manual's small pictures. */
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import sharp from "sharp";

const PLOT = `fit --x out/features.csv --y out/response.csv --loss square --penalty latent-l2
  --structure out/groups.json --plot out/path.png --overwrite --quiet`;

/** Each picture's name in out/, its name in docs/, and its width. */
const PICTURES = [
  ["denoise.png", "tutorial-denoise.jpg", 1080],
  ["tree.png", "tutorial-tree.png", 502],
  ["path.png", "fit.png", 740],
  ["inpaint.png", "inpaint.jpg", 900],
  ["background.png", "background.jpg", 900],
];

const node = (...args) => execFileSync(process.execPath, args, { stdio: "inherit" });
for (const name of readdirSync("examples")) node(`examples/${name}`);
node("dist/cli.js", ...PLOT.split(/\s+/));
for (const [source, target, width] of PICTURES) {
  const picture = sharp(`out/${source}`).resize(width);
  await (target.endsWith(".png") ? picture.png({ palette: true }) : picture.jpeg()).toFile(`docs/${target}`);
}

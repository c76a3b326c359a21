/** Learns a tree of 8×8 atoms from one photograph, draws it, and codes an edge on it. */
import { fileURLToPath } from "node:url";
import { readImage, writeImage } from "sparseflow/node";
import { drawDictionary, encode, learn } from "sparseflow/pipelines";

const photo = await readImage(fileURLToPath(new URL("../assets/coffee.png", import.meta.url)));
const tree = await learn([photo], { tree: [8, 2, 2], patches: 50_000 });
await writeImage("out/tree.png", drawDictionary(tree));

// A patch that is black on the left and white on the right, as one row of 64 numbers.
const edge = Array.from({ length: 64 }, (_, i) => (i % 8 < 4 ? 0 : 1));
const { codes } = await encode([edge], tree, { preprocess: true });

const { parents } = tree.structure;
const used = [...codes.data.keys()].filter((atom) => codes.data[atom] !== 0);
const orphans = used.filter((atom) => parents[atom] >= 0 && !used.includes(parents[atom]));
console.log(
  `The edge uses ${used.length} of ${tree.atoms.rows} atoms, and ${orphans.length} without their parent.`,
);

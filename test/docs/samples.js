/** Small inputs under the names that the manual's examples use. */

import { writeFileSync } from "node:fs";
import { countPhotons } from "../../bench/no-harm/noises.js";
import { addNoise } from "../../pipelines/index.js";
import { readImage, writeImage, writeVolume } from "../../pipelines/node.js";
import { Random } from "../../src/core/random.js";
import { writeAtomically } from "../../src/io/files.js";
import { writeMatrix } from "../../src/io/matrices/write.js";

const [SIDE, SAMPLES, GENES] = [96, 40, 64];
const THEMES = ["star orbit planet comet", "cell gene protein enzyme", "court judge trial verdict"];

const imageOf = (channels, sampleAt) => ({
  width: SIDE,
  height: SIDE,
  channels,
  data: new Uint8Array(SIDE * SIDE * channels).map((_, at) =>
    sampleAt(Math.floor(at / channels) % SIDE, Math.floor(at / channels / SIDE), at % channels),
  ),
});

async function writeImages(at) {
  const { width, data } = await readImage("assets/coffee.png");
  const crop = (left) => imageOf(3, (x, y, c) => data[3 * ((y + 100) * width + x + left) + c]);
  const clean = crop(100);
  const noisy = (image, sigma, seed) => ({ ...addNoise(image, sigma, seed), range: 255 });
  const intruded = (corner) =>
    imageOf(3, (x, y, c) =>
      Math.min(x, y) >= corner && Math.max(x, y) < corner + 24 ? 255 : clean.data[3 * (y * SIDE + x) + c],
    );
  const images = {
    "clean.png": clean,
    "noisy.png": noisy(clean, 25),
    "noisy.jpg": noisy(clean, 25),
    "cells.tif": countPhotons(clean, 10).counts,
    "scratched.png": clean,
    "scratches.png": imageOf(1, (x, y) => 255 * (x === y)),
    "erased.png": imageOf(4, (x, y, c) => (x === y ? 0 : c === 3 ? 255 : clean.data[3 * (y * SIDE + x) + c])),
  };
  for (let i = 0; i < 4; i++) {
    images[`photos/${i}.png`] = images[`shared/photos/${i}.png`] = noisy(crop(100 * i), 10, i);
    images[`video/${i}.png`] = intruded(24 * i);
    images[`empty/${i}.png`] = noisy(clean, 2, i);
  }
  for (const [name, image] of Object.entries(images)) await writeImage(at(name), image, { onWarning() {} });
  const slices = [0, 1, 2].map(
    (i) =>
      noisy(
        imageOf(1, (x, y) => clean.data[3 * (y * SIDE + x) + i]),
        10,
        i,
      ).data,
  );
  const volume = {
    sizes: { T: 1, Z: 3, Y: SIDE, X: SIDE, C: 1 },
    data: Uint8Array.from(slices.flatMap((slice) => [...slice])),
  };
  for (const name of ["cells.ome.tif", "volume.npy"]) await writeVolume(at(name), volume);
  const frames = [0, 1, 2, 3].map((i) => intruded(24 * i).data);
  const street = { sizes: { ...volume.sizes, T: 4, Z: 1, C: 3 }, isRgb: true, data: Buffer.concat(frames) };
  await writeVolume(at("street.mp4"), street);
}

async function writeMatrices(at, random) {
  const normal = (rows) => ({
    rows,
    columns: GENES,
    data: new Float64Array(rows * GENES).map(() => random.normal()),
  });
  const columnNames = Array.from({ length: GENES }, (_, j) => `gene${j}`);
  const genes = { ...normal(SAMPLES), columnNames };
  const labels = Array.from({ length: SAMPLES }, (_, i) => (genes.data[i * GENES] > 0 ? "mutant" : "normal"));
  const groups = Array.from({ length: 15 }, (_, g) => Array.from({ length: 8 }, (_, j) => 4 * g + j));
  const pathways = (gap) =>
    groups.map((group, g) => `path${g}${gap}${group.map((j) => columnNames[j]).join("\t")}`);
  for (const name of ["genes.csv", "X.csv", "new-samples.csv"]) await writeMatrix(at(name), genes);
  for (const name of ["signals.npy", "patches.npy"]) await writeMatrix(at(name), normal(500));
  await writeMatrix(at("atoms.npy"), {
    rows: 100,
    columns: GENES,
    data: new Float64Array(100 * GENES).map((_, at) => Math.sin(at * at)),
  });
  await writeMatrix(at("X.npy"), { ...genes, columnNames: undefined });
  await writeMatrix(at("y.npy"), {
    rows: SAMPLES,
    columns: 1,
    data: genes.data.filter((_, at) => at % GENES === 0),
  });
  for (const name of ["spectra.csv", "ratings.csv"])
    await writeMatrix(at(name), { ...genes, data: genes.data.map(Math.abs) });
  for (const name of ["status.csv", "labels.csv"]) writeFileSync(at(name), labels.join("\n"));
  writeFileSync(at("pathways.gmt"), pathways("\ta pathway\t").join("\n"));
  writeFileSync(at("pathways.tsv"), pathways("\t").join("\n"));
  writeFileSync(at("groups.json"), JSON.stringify({ groups }));
}

function writeTables(at, random) {
  const write = (name, header, rowOf) => {
    const rows = Array.from({ length: SAMPLES }, (_, i) => [`s${i}`, ...rowOf(i, random.normal())]);
    writeFileSync(at(name), [header, ...rows].join("\n"));
  };
  const age = (i) => 30 + ((7 * i) % 41);
  const site = (i) => ["north", "south", "west"][i % 3];
  write("trial.csv", "id,age,dose,site,outcome", (i, z) => [
    age(i),
    i === 3 ? "NA" : z,
    site(i),
    2 * z + (i % 3),
  ]);
  write("survival.csv", "id,age,marker,time,status", (i, z) => [
    age(i),
    z,
    Math.exp(random.normal() - z),
    Math.sign(i % 4),
  ]);
  write("claims.csv", "id,risk,site,log_years,claims", (i, z) => [
    z,
    site(i),
    (i % 4) / 4,
    Math.round(Math.exp(z)),
  ]);
}

export async function writeSamples(at) {
  const random = new Random(1);
  await writeImages(at);
  await writeMatrices(at, random);
  writeTables(at, new Random(2));
  for (let i = 0; i < 60; i++) {
    const words = THEMES[i % THEMES.length].split(" ");
    const text = Array.from({ length: 12 }, () => words[Math.floor(random.uniform() * words.length)]);
    await writeAtomically(at("papers", `${i}.txt`), [text.join(" ")]);
  }
}

/** The varied set that the noise estimate is tuned on. */
import { convertImage, cropImage, selectChannels } from "../../src/core/image.js";
import type { Image } from "../../src/index.js";
import { loadSet } from "../support/data.js";
import { dithered, halftone, lineArt, SIDE, text, twoValues } from "./printed.js";
import { cells, fabric, starField, tissue } from "./specimens.js";

export interface Scene {
  readonly kind: string;
  /** Printed and drawn images are held to 50 dB when they are clean, and the others to 40. */
  readonly isDrawn: boolean;
  readonly images: readonly Image[];
}

/** The middle of each image of cc0, by name. */
export async function loadCrops(data: string): Promise<Record<string, Image>> {
  return Object.fromEntries(
    (await loadSet(data, "cc0")).map((image) => [image.name, cropImage(image, SIDE)]),
  );
}

export async function loadScenes(data: string): Promise<Scene[]> {
  const free = await loadCrops(data);
  const face = selectChannels(free.astronaut, [1]);
  const pages = await Promise.all([
    text(12, "sans-serif", "#fff", ["#000"]),
    text(9, "serif", "#ddd", ["#222"]),
    text(11, "monospace", "#000", ["#fff"]),
    text(20, "serif", "#ccc", ["#444"]),
  ]);
  const drawn = {
    text: pages,
    screenshots: await Promise.all([
      text(12, "monospace", "#1e1e24", ["#ddd", "#5bf", "#fa5"]),
      text(10, "sans-serif", "#fff", ["#222", "#14c", "#222", "#c22"]),
    ]),
    "line art": await Promise.all([lineArt(25, "#fff", "#000"), lineArt(150, "#e0e0e0", "#202020")]),
    "1-bit scans": [twoValues(pages[0], 0, 255), twoValues(pages[2], 40, 215)],
    dithering: [dithered(face, 2, 0, 255), dithered(free.camera, 2, 50, 205), dithered(face, 6, 0, 255)],
    halftones: [halftone(free.camera)],
  };
  const natural = {
    tissue: [tissue(1, 0.7), tissue(2, 1.1), free.cell],
    cells: [cells(1, 5)],
    "grass, gravel and brick": [free.grass, free.gravel, free.brick],
    fabric: [fabric(2.6), fabric(4.5)],
    "star fields": [starField(150, 0.7), starField(400, 1.4), free.hubble_deep_field],
    photographs: [free.astronaut, free.camera, free.chelsea, free.coffee, free.text],
  };
  return [drawn, natural].flatMap((kinds) =>
    Object.entries(kinds).map(([kind, images]) => ({
      kind,
      isDrawn: kinds === drawn,
      images: images.map((image) => convertImage(image, Uint8Array, 255)),
    })),
  );
}

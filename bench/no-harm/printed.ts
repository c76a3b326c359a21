/** Printed and drawn images, from seeds: what a noise estimate mistakes most easily. Text takes the machine's fonts. */
import { Random } from "../../src/core/random.js";
import type { Image } from "../../src/index.js";
import { loadSharp } from "../../src/io/images/load-sharp.js";

export const SIDE = 192;

async function render(body: string, paper: string, channels: 1 | 3): Promise<Image> {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${SIDE}" height="${SIDE}"><rect width="100%" height="100%" fill="${paper}"/>${body}</svg>`;
  const picture = (await loadSharp())(Buffer.from(svg)).removeAlpha();
  const bytes = await (channels === 1 ? picture.greyscale() : picture).raw().toBuffer();
  return { width: SIDE, height: SIDE, channels, data: new Uint8Array(bytes) };
}

function words(random: Random): string {
  const letters = "etaoinshrdlucmfwypvbgkijq    .,:";
  return Array.from({ length: 70 }, () => letters[random.integer(letters.length)]).join("");
}

/** Lines with no space between them, in the inks by turns. One ink gives a grey image. */
export function text(size: number, family: string, paper: string, inks: readonly string[]): Promise<Image> {
  const random = new Random(size);
  const lines = Array.from(
    { length: Math.ceil(SIDE / size) },
    (_, i) =>
      `<text x="0" y="${(i + 1) * size - 2}" font-size="${size}" font-family="${family}" fill="${inks[i % inks.length]}">${words(random)}</text>`,
  );
  return render(lines.join(""), paper, inks.length > 1 ? 3 : 1);
}

export function lineArt(strokes: number, paper: string, ink: string): Promise<Image> {
  const random = new Random(strokes);
  const point = (): string => `${SIDE * random.uniform()},${SIDE * random.uniform()}`;
  const paths = Array.from(
    { length: strokes },
    () => `<path d="M${point()} Q${point()} ${point()}" fill="none" stroke="${ink}"/>`,
  );
  return render(paths.join(""), paper, 1);
}

export function twoValues(image: Image, dark: number, light: number): Image {
  return { ...image, data: image.data.map((value) => (value < 140 ? dark : light)) };
}

/** Floyd and Steinberg's error diffusion of a grey image, to `count` values from `dark` to `light`. */
export function dithered(grey: Image, count: number, dark: number, light: number): Image {
  const { width, height } = grey;
  const wanted = Float64Array.from(grey.data, (value) => (value * (count - 1)) / 255);
  const data = new Uint8Array(wanted.length);
  for (let i = 0; i < width * height; i++) {
    const level = Math.min(count - 1, Math.max(0, Math.round(wanted[i])));
    const error = (wanted[i] - level) / 16;
    data[i] = dark + (level * (light - dark)) / (count - 1);
    for (const [step, share] of [
      [1, 7],
      [width - 1, 3],
      [width, 5],
      [width + 1, 1],
    ])
      if (i + step < wanted.length) wanted[i + step] += share * error;
  }
  return { width, height, channels: 1, data };
}

/** Round dots on a slanted screen, as large as the grey image is dark. */
export function halftone(grey: Image): Image {
  const data = Uint8Array.from(grey.data, (value, i) => {
    const [x, y] = [i % grey.width, Math.floor(i / grey.width)];
    const screen = 0.5 + (Math.cos(0.9 * (x + y)) + Math.cos(0.9 * (x - y))) / 4;
    return 25 + 205 * Math.min(1, Math.max(0, 0.5 + 4 * (value / 255 - screen)));
  });
  return { ...grey, data };
}

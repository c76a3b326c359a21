/** The noises of instruments, from seeds. */
import { Random } from "../../src/core/random.js";
import type { Image } from "../../src/index.js";
import { mapImage } from "./baselines.js";

export function poisson(rate: number, random: Random): number {
  if (rate > 200) return Math.round(rate + Math.sqrt(rate) * random.normal());
  let count = 0;
  for (let product = random.uniform(); product > Math.exp(-rate); product *= random.uniform()) count++;
  return count;
}

/** The mean counts of an image whose white brings `peak` photons, and one draw of them. */
export function countPhotons(image: Image, peak: number, seed = 0): { rates: Image; counts: Image } {
  const random = new Random(seed);
  const rates = { ...mapImage(image, (value) => (value * peak) / 255), range: peak };
  return { rates, counts: mapImage(rates, (rate) => poisson(rate, random)) };
}

/** Replaces a share of the samples. */
export function withImpulses(image: Image, share: number, draw: (random: Random) => number): Image {
  const random = new Random(7);
  return { ...image, data: image.data.map((value) => (random.uniform() < share ? draw(random) : value)) };
}

/** The models of assets/denoiser-*.npz, which the build embeds so that a browser has them too. */
import { decodeBase64 } from "../../src/core/webassembly.js";
import { type Denoiser, denoiserOfHalves } from "../../src/learning/denoiser.js";

const loaded = new Map<number, Promise<Denoiser>>();

async function load(channels: number): Promise<Denoiser> {
  const module = await (channels === 3
    ? import("embedded:colour-denoiser")
    : import("embedded:grey-denoiser"));
  const { shape, halves } = JSON.parse(module.default);
  return denoiserOfHalves(shape, new Uint16Array(decodeBase64(halves).buffer));
}

export function builtInDenoiser(channels: number): Promise<Denoiser> {
  const denoiser = loaded.get(channels) ?? load(channels);
  loaded.set(channels, denoiser);
  return denoiser;
}

/** A colour model needs three planes, and a grey one takes any number, one at a time. */
export function chooseDenoiser(given: Denoiser | undefined, planes: number): Promise<Denoiser> {
  if (given && (given.channels === 1 || planes === 3)) return Promise.resolve(given);
  return builtInDenoiser(planes === 3 ? 3 : 1);
}

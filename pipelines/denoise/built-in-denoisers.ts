/** The models of assets/denoiser-*.npz, which the build embeds so that a browser has them too. */
import { decodeBase64 } from "../../src/core/webassembly.js";
import { type Denoiser, type DenoiserShape, denoiserOfHalves } from "../../src/learning/denoiser.js";

const loaded = new Map<number, Promise<Denoiser>>();

async function readEmbedded(
  isColour: boolean,
): Promise<{ shape: DenoiserShape; bytes: Uint8Array<ArrayBuffer> }> {
  const module = await (isColour ? import("embedded:colour-denoiser") : import("embedded:grey-denoiser"));
  const { shape, followsGrey, halves } = JSON.parse(module.default);
  const [first, own] = [followsGrey ? (await readEmbedded(false)).bytes : [], decodeBase64(halves)];
  const bytes = new Uint8Array(first.length + own.length);
  bytes.set(first);
  bytes.set(own, first.length);
  return { shape, bytes };
}

async function load(channels: number): Promise<Denoiser> {
  const { shape, bytes } = await readEmbedded(channels === 3);
  return denoiserOfHalves(shape, new Uint16Array(bytes.buffer));
}

export function builtInDenoiser(channels: number): Promise<Denoiser> {
  const denoiser = loaded.get(channels) ?? load(channels);
  loaded.set(channels, denoiser);
  return denoiser;
}

/** A colour model needs three planes, and a grey one takes any number, one at a time. */
function chooseDenoiser(given: Denoiser | undefined, planes: number): Promise<Denoiser> {
  if (given && (given.channels === 1 || planes === 3)) return Promise.resolve(given);
  return builtInDenoiser(planes === 3 ? 3 : 1);
}

/** Loads the models for an image of this many planes, some of which may also be filtered alone. */
export async function loadDenoisers(
  given: Denoiser | undefined,
  planes: number,
): Promise<(planes: number) => Denoiser> {
  const [forAll, forSome] = await Promise.all([planes, 1].map((count) => chooseDenoiser(given, count)));
  return (count) => (count === planes ? forAll : forSome);
}

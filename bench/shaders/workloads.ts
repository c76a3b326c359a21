/** The jobs that a GPU is for, at their default settings, on made-up data of a usual size. */
import { removedPicture } from "../../pipelines/denoise/noise/residual-check.js";
import {
  addNoise,
  denoise,
  encode,
  type FoundNoise,
  fit,
  learn,
  learnDenoiser,
} from "../../pipelines/index.js";
import { readImage } from "../../pipelines/node.js";
import { cropImage } from "../../src/core/image.js";
import { Random } from "../../src/core/random.js";
import { type Backend, type Image, Tree } from "../../src/index.js";
import { normalize } from "../../src/learning/preprocessing.js";
import { colourSpaceOf } from "../../src/transforms/colour.js";
import { mosaic } from "../denoising/large-image.js";
import { CAMERAS, shoot } from "../no-harm/simulated-camera.js";

export type Workloads = Record<string, (backend: Backend) => Promise<unknown>>;

function unitRows(rows: number, columns: number, seed: number) {
  const random = new Random(seed);
  const data = new Float32Array(rows * columns).map(() => random.normal());
  normalize(data, columns);
  return { rows, columns, data };
}

/** A sensor's counts, from 0 to about 100 photons. */
function withPhotonNoise(clean: Image): Image {
  const random = new Random(2);
  const sampleOf = (value: number): number =>
    100 + 4 * (0.4 * value + Math.sqrt(0.4 * value + 1) * random.normal());
  return { ...clean, data: Uint16Array.from(clean.data, (value) => Math.round(sampleOf(value))) };
}

/** The default denoiser. It fails if the noise is taken for another kind, whose kernels would then be measured. */
function finding(kind: FoundNoise["kind"], image: Image): Workloads[string] {
  return async (backend) => {
    const { noise } = await denoise(image, { backend });
    if (noise.kind !== kind) throw new Error(`The ${kind} noise of a workload was taken for ${noise.kind}.`);
  };
}

/** `side` is the height of the photograph, which is 4 to 3. */
export async function workloadsFor(side: number): Promise<Workloads> {
  const photo = cropImage(await readImage("assets/coffee.png"), 400);
  const clean = mosaic([photo], Math.round((4 * side) / 3), side);
  const noisy = { ...clean, data: Uint8ClampedArray.from(addNoise(clean, 25).data) };
  const shot = (await shoot(photo, CAMERAS[0])).noisy;
  const small = cropImage(noisy, 800);
  const [signals, atoms] = [unitRows(50_000, 64, 1), unitRows(151, 64, 2)];
  const structure = Tree.balanced([10, 2, 2, 2]);
  const on = (image: Image, options: object) => (backend: Backend) => denoise(image, { ...options, backend });
  const learning = (options: object) => (backend: Backend) => learn([photo], { ...options, backend });
  return {
    "denoise --quality fast": on(noisy, { quality: "fast" }),
    "denoise --quality fast --sigma 25": on(noisy, { quality: "fast", sigma: 25 }),
    // The result is checked against the estimate. A device that does nothing would fail that and be asked again, so the
    // check is turned off, and made here on the clean image.
    denoise: async (backend) => {
      await on(noisy, { strength: 1 + 1e-6 })(backend);
      return removedPicture(noisy, clean, colourSpaceOf(noisy));
    },
    "denoise, a camera's noise": finding("correlated", mosaic([shot], clean.width, side)),
    "denoise, a camera's noise in 1 megapixel": finding("correlated", mosaic([shot], 1200, 900)),
    "denoise, photon noise": finding("poisson", withPhotonNoise(clean)),
    "denoise --quality best": on(small, { quality: "best", sigma: 25 }),
    "denoise --method learned": on(small, { method: "learned", sigma: 25 }),
    "denoise --patch 12": on(small, { patch: 12, stride: 3, sigma: 25 }),
    "denoise --quality fast --patch 16": on(small, { quality: "fast", patch: 16, sigma: 25 }),
    "denoise --method wavelet": on(small, { method: "wavelet", sigma: 25 }),
    "denoise --penalty overlap-linf": on(cropImage(noisy, 200), { penalty: "overlap-linf", sigma: 25 }),
    "learn --tree 10,2,2,2": learning({ tree: [10, 2, 2, 2] }),
    "learn --tree 10,2,2,2 --penalty tree-linf": learning({
      tree: [10, 2, 2, 2],
      penalty: "tree-linf",
      patches: 2048,
    }),
    "learn --grid 20x20": learning({ grid: [20, 20], patches: 1024, lambda: 0.01 }),
    "learn --grid 12x12 --penalty overlap-linf": learning({
      grid: [12, 12],
      penalty: "overlap-linf",
      patches: 2048,
      lambda: 0.01,
    }),
    learn: learning({ patches: 2048 }),
    "learn --for denoising": (backend) => learnDenoiser([photo], { iterations: 1, backend }),
    "encode --penalty tree-l2": (backend) =>
      encode(signals, atoms, { penalty: "tree-l2", structure, lambda: 0.02, maxIterations: 100, backend }),
    "encode --solver fista": (backend) =>
      encode(signals, atoms, { penalty: "l1", solver: "fista", lambda: 0.2, maxIterations: 100, backend }),
    "fit --solver fista": (backend) => {
      const x = unitRows(1024, 8192, 3);
      return fit({
        x,
        y: x.data.slice(0, 1024),
        loss: "square",
        penalty: "l1",
        lambda: 1,
        solver: "fista",
        maxIterations: 40,
        backend,
      });
    },
  };
}

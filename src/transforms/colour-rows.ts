/** Colour transforms of runs of pixels in SIMD, for the usual images: grey or RGB, in bytes or in float32. */
import binary from "embedded:colour";
import type { Image } from "../core/image.js";
import { decodeBase64 } from "../core/webassembly.js";

type Kernels = Record<
  "mixPlanes" | `${"read" | "write"}${"Colour" | "Grey"}`,
  (count: number, areBytes?: boolean) => void
> &
  Record<"CENTRES" | "MAP" | "PLANES" | "RUN" | "SAMPLES", WebAssembly.Global> & {
    memory: WebAssembly.Memory;
  };

export function hasUsualSamples({ data, channels }: Image): boolean {
  return (channels === 1 || channels === 3) && (data.BYTES_PER_ELEMENT === 1 || data instanceof Float32Array);
}

/** The numbers of a map are those that kernels/index.ts describes. */
class ColourRows {
  readonly #kernels = new WebAssembly.Instance(new WebAssembly.Module(decodeBase64(binary)))
    .exports as Kernels;
  readonly #run: number = this.#kernels.RUN.value;
  readonly #map = this.#floatsAt("MAP", 16);
  readonly #centres = this.#floatsAt("CENTRES", 3);
  readonly #planes = this.#floatsAt("PLANES", 3 * this.#run);
  readonly #floats = this.#floatsAt("SAMPLES", 3 * this.#run);
  readonly #bytes = new Uint8Array(this.#floats.buffer, this.#floats.byteOffset);

  #floatsAt(name: "CENTRES" | "MAP" | "PLANES" | "SAMPLES", length: number): Float32Array {
    return new Float32Array(this.#kernels.memory.buffer, this.#kernels[name].value, length);
  }

  /** The centres are taken from the samples before the map is applied, so that float32 stays precise. */
  setMap(map: ArrayLike<number>, centres: readonly number[] = []): void {
    this.#map.set(map);
    this.#centres.set(centres);
    this.#planes.fill(0);
  }

  /** Fills `count` numbers of each plane from `first` on, with those of the pixels from `pixel` on. */
  read(
    { data, channels }: Image,
    pixel: number,
    count: number,
    planes: readonly Float32Array[],
    first: number,
  ): void {
    const areBytes = data.BYTES_PER_ELEMENT === 1;
    for (let done = 0; done < count; done += this.#run) {
      const [start, length] = [(pixel + done) * channels, Math.min(this.#run, count - done)];
      (areBytes ? this.#bytes : this.#floats).set(data.subarray(start, start + length * channels));
      this.#kernels[channels === 3 ? "readColour" : "readGrey"](length, areBytes);
      this.#copyOut(planes, first + done, length);
    }
  }

  write(
    { data, channels }: Image,
    pixel: number,
    count: number,
    planes: readonly Float32Array[],
    first: number,
  ): void {
    const areBytes = data.BYTES_PER_ELEMENT === 1;
    for (let done = 0; done < count; done += this.#run) {
      const length = Math.min(this.#run, count - done);
      this.#copyIn(planes, first + done, length);
      this.#kernels[channels === 3 ? "writeColour" : "writeGrey"](length, areBytes);
      data.set(
        (areBytes ? this.#bytes : this.#floats).subarray(0, length * channels),
        (pixel + done) * channels,
      );
    }
  }

  mix(planes: readonly Float32Array[]): void {
    for (let first = 0; first < planes[0].length; first += this.#run) {
      const length = Math.min(this.#run, planes[0].length - first);
      this.#copyIn(planes, first, length);
      this.#kernels.mixPlanes(length);
      this.#copyOut(planes, first, length);
    }
  }

  #copyIn(planes: readonly Float32Array[], first: number, length: number): void {
    for (let c = 0; c < planes.length; c++)
      this.#planes.set(planes[c].subarray(first, first + length), c * this.#run);
  }

  #copyOut(planes: readonly Float32Array[], first: number, length: number): void {
    for (let c = 0; c < planes.length; c++)
      planes[c].set(this.#planes.subarray(c * this.#run, c * this.#run + length), first);
  }
}

let shared: ColourRows | undefined;

/** The one instance, with this map. */
export function colourRows(map: ArrayLike<number>, centres?: readonly number[]): ColourRows {
  shared ??= new ColourRows();
  shared.setMap(map, centres);
  return shared;
}

/** A .npy array as a volume. It cannot name its axes, so without --axes it is H×W or H×W×C. */
import { InputError } from "../../core/errors.js";
import { type Axis, bytesIn, countSamples, readAll, type ValueType } from "../../core/volume.js";
import { checkNpyLength, npyHeaderOf, readNpyHeader } from "../npy.js";
import { nameAxes, usedAxes } from "./axes.js";
import { checkPiece } from "./byte-file.js";
import { isStreamed, rawBytes, rawSource, stridesOf, writeParts } from "./raw.js";
import type { VolumeCodec, VolumeSource } from "./source.js";
import { encodeValues, typeAmong } from "./values.js";

const KINDS: Record<string, string> = { b: "uint", u: "uint", i: "int", f: "float" };

function pictureAxes(shape: readonly number[]): string {
  if (shape.length === 2 || (shape.length === 3 && shape[2] <= 4)) return "YXC".slice(0, shape.length);
  throw new InputError(
    `its shape is (${shape.join(", ")}), but an image is height × width, or height × width × 1 to 4 channels. For anything else, name the axes, as in --axes ${shape.length === 4 ? "TZYX" : "ZYX"}`,
  );
}

/** The whole array, for an order that cannot be written a row at a time. */
async function reordered(source: VolumeSource, order: readonly Axis[]): Promise<Float64Array> {
  checkPiece(8 * countSamples(source));
  const [values, strides, { T, Z, Y, X, C }] = [
    await readAll(source),
    stridesOf(source, order),
    source.sizes,
  ];
  const out = new Float64Array(values.length);
  for (let plane = 0, from = 0; plane < T * Z; plane++) {
    const first = Math.floor(plane / Z) * strides.T + (plane % Z) * strides.Z;
    for (let y = 0; y < Y; y++)
      for (let x = 0; x < X; x++)
        for (let c = 0; c < C; c++)
          out[first + y * strides.Y + x * strides.X + c * strides.C] = values[from++];
  }
  return out;
}

export const codec: VolumeCodec = {
  async open(file, { axes, onWarning }) {
    const header = readNpyHeader(file.read(0, Math.min(file.size, 65536)));
    const { order, sizes, isRgb } = nameAxes(header.shape, axes ?? pictureAxes(header.shape));
    checkNpyLength(header, file.size);
    const type = `${KINDS[header.type[0]]}${8 * Number(header.type[1])}` as ValueType;
    if (axes && !isRgb && sizes.C === 3 && order.at(-1) === "C")
      onWarning?.(
        `Its three channels are taken as separate measurements. If they are red, green and blue, --axes ${order.join("").replace("C", "S")} does better.`,
      );
    const layout = axes
      ? { sizes, isRgb, metadata: { npy: order } }
      : { sizes, isRgb: sizes.C >= 3, alpha: sizes.C % 2 ? [] : [sizes.C - 1], metadata: {} };
    const source = rawSource(file, layout, {
      type,
      isBigEndian: header.bigEndian,
      start: header.start,
      order: header.fortran ? order.toReversed() : order,
    });
    // A plain image of a type that is held as floats is a float image.
    return axes || source.array === Uint8Array || source.array === Uint16Array
      ? source
      : { ...source, type: source.array === Float32Array ? "float32" : "float64" };
  },

  async write(source, { temporary, lost }) {
    const order = source.metadata.npy ?? usedAxes(source, "TZYXC");
    const type = typeAmong([source.type, "float32", "float64"], source, lost);
    const shape = order.map((axis) => source.sizes[axis]);
    const body = isStreamed(source, order)
      ? rawBytes(source, order, { type })
      : encodeValues(await reordered(source, order), { type });
    await writeParts(temporary, [npyHeaderOf(`${type[0]}${bytesIn(type)}`, shape), body]);
  },
};

/** OME-Zarr in versions 2 and 3 of Zarr, and plain Zarr arrays. Only the finest level of a pyramid is read. */
import { createReadStream, existsSync } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import * as v from "valibot";
import * as zarr from "zarrita";
import { InputError, messageOf } from "../../core/errors.js";
import type { Samples } from "../../core/image.js";
import { Recent } from "../../core/recent.js";
import {
  type Axis,
  arrayOf,
  bytesIn,
  copyOverlap,
  lengthOf,
  overlapOf,
  type Region,
  VALUE_TYPES,
} from "../../core/volume.js";
import { bytesOf } from "../files.js";
import { nameAxes, stepOf } from "./axes.js";
import { checkPiece } from "./byte-file.js";
import { gather } from "./raw.js";
import { unsupported, type VolumeCodec, type VolumeSource } from "./source.js";
import { decodeValues } from "./values.js";
import { writeZarr } from "./zarr-write.js";

const CACHE_BYTES = 2 ** 27;
/** A chunk that is many planes deep stays in the cache only if the regions that are read are this small. */
const DEEP_SIDE = 384;

const Transforms = v.optional(v.array(v.looseObject({ scale: v.optional(v.array(v.number())) })));
const Multiscales = v.tupleWithRest(
  [
    v.looseObject({
      axes: v.optional(
        v.array(
          v.union([
            v.string(),
            v.looseObject({ name: v.string(), type: v.nullish(v.string()), unit: v.nullish(v.string()) }),
          ]),
        ),
      ),
      datasets: v.tupleWithRest(
        [v.looseObject({ path: v.string(), coordinateTransformations: Transforms })],
        v.unknown(),
      ),
      coordinateTransformations: Transforms,
    }),
  ],
  v.unknown(),
);
type Multiscale = v.InferOutput<typeof Multiscales>[0];

function storeAt(folder: string): zarr.AsyncReadable {
  const orMissing = (error: NodeJS.ErrnoException): undefined => {
    if (error.code !== "ENOENT" && error.code !== "ENOTDIR") throw error;
  };
  return {
    get: (key) => readFile(join(folder, key)).then((bytes) => new Uint8Array(bytes), orMissing),
    async getRange(key, range) {
      const size = (await stat(join(folder, key)).catch(orMissing))?.size;
      if (size === undefined) return undefined;
      const [start, length] =
        "suffixLength" in range
          ? [size - range.suffixLength, range.suffixLength]
          : [range.offset, range.length];
      return new Uint8Array(
        await buffer(createReadStream(join(folder, key), { start, end: start + length - 1 })),
      );
    },
  };
}

function refuse(error: unknown): never {
  if (error instanceof InputError || "syscall" in Object(error)) throw error;
  throw new InputError(
    `it is a Zarr store that is damaged, or that uses what we cannot decode (${messageOf(error).split("\n")[0]})`,
  );
}

function multiscaleOf(attributes: zarr.Attributes): Multiscale {
  const { multiscales } = Object(attributes.ome ?? attributes);
  const { success, output, issues } = v.safeParse(Multiscales, multiscales);
  if (issues && multiscales !== undefined)
    throw new InputError(
      `its multiscales are not valid at ${v.getDotPath(issues[0]) ?? "the top"} (${issues[0].message})`,
    );
  if (!success)
    throw unsupported(
      "a Zarr group that is not one OME-Zarr image, such as a plate or a series",
      "Give the folder of one image in it, such as its 0",
    );
  if (/(^|[\\/])\.\.([\\/]|$)/.test(output[0].datasets[0].path))
    throw new InputError("its image lies outside its own folder");
  return output[0];
}

function lettersOf({ axes = [..."tczyx"] }: Multiscale): string {
  const letterOf = (name: string, type?: string | null): string =>
    type === "time" ? "T" : type === "channel" ? "C" : name.toUpperCase();
  return axes
    .map((axis) => (typeof axis === "string" ? letterOf(axis) : letterOf(axis.name, axis.type)))
    .join("");
}

function spacingOf(
  { axes = [], datasets, coordinateTransformations = [] }: Multiscale,
  order: readonly Axis[],
): VolumeSource["spacing"] {
  const transforms = [...(datasets[0].coordinateTransformations ?? []), ...coordinateTransformations];
  const steps = axes.map((axis, i) => {
    const size = transforms.reduce((product, { scale }) => product * (scale?.[i] ?? 1), 1);
    const unit = typeof axis === "string" ? undefined : (axis.unit ?? undefined);
    return [order[i], order[i] !== "C" && (unit || size !== 1) ? stepOf(size, unit) : undefined];
  });
  return Object.fromEntries(steps.filter(([, step]) => step));
}

function readerOfArray(
  array: zarr.Array<zarr.DataType>,
  order: readonly Axis[],
  type: VolumeSource["type"],
): VolumeSource["read"] {
  const cache = new Recent<string, { values: Samples; stride: number[] }>(CACHE_BYTES);
  const side = (axis: Axis): number => array.chunks[order.indexOf(axis)] ?? 1;
  const size = array.chunks.reduce((a, b) => a * b, bytesIn(type));
  checkPiece(size);
  const copyChunk = async (
    region: Region,
    out: Samples,
    channel: number,
    top: number,
    left: number,
  ): Promise<void> => {
    const at = { T: region.t, Z: region.z, C: channel, Y: top, X: left };
    const place = order.map((axis) => Math.floor(at[axis] / side(axis)));
    const { values, stride } = await cache.get(place.join(), size, async () => {
      const { data, stride } = await array.getChunk(place).catch(refuse);
      const bytes = bytesOf(data as ArrayBufferView);
      if (bytes.length !== size)
        throw new InputError(`its chunk ${place.join(".")} has ${bytes.length} bytes, and not ${size}`);
      return { values: decodeValues(bytes, { type }), stride };
    });
    const [T, Z, Y, X, C] = [..."TZYXC"].map((axis) => stride[order.indexOf(axis as Axis)] ?? 0);
    const part = overlapOf(region, {
      ...region,
      channel,
      top,
      left,
      channels: side("C"),
      height: side("Y"),
      width: side("X"),
    });
    const first =
      (at.T % side("T")) * T +
      (at.Z % side("Z")) * Z +
      (part.top - top) * Y +
      (part.left - left) * X +
      (part.channel - channel) * C;
    copyOverlap(gather(values, first, { T, Z, Y, X, C }, part), part, out, region);
  };
  return async (region) => {
    const out = new (arrayOf(type))(lengthOf(region));
    const { channel, top, left } = region;
    for (let c = channel - (channel % side("C")); c < channel + region.channels; c += side("C"))
      for (let y = top - (top % side("Y")); y < top + region.height; y += side("Y"))
        for (let x = left - (left % side("X")); x < left + region.width; x += side("X"))
          await copyChunk(region, out, c, y, x);
    return out;
  };
}

export const codec: VolumeCodec = {
  async open(_, { path, axes }) {
    const version = existsSync(join(path, "zarr.json")) ? 3 : 2;
    const openAt = (location: zarr.Location<zarr.AsyncReadable>) =>
      (version === 3 ? zarr.open.v3(location) : zarr.open.v2(location)).catch(refuse);
    const root = await openAt(zarr.root(storeAt(path)));
    const multiscale = root.kind === "group" ? multiscaleOf(root.attrs) : undefined;
    const array = multiscale ? await openAt(root.resolve(multiscale.datasets[0].path)) : root;
    if (array.kind !== "array") throw new InputError("its first level is not an array");
    const { shape, chunks, dtype } = array;
    const type = VALUE_TYPES.find((name) => name === dtype);
    if (!type) throw unsupported(`a Zarr array of ${dtype}`, "Save it as integers or floats");
    if (
      !Array.isArray(shape) ||
      chunks?.length !== shape.length ||
      !chunks.every((side) => Number.isInteger(side) && side > 0)
    )
      throw new InputError("its chunks do not fit its shape");
    if (!multiscale && !axes && shape.length !== 2)
      throw new InputError(
        `it is a Zarr array of shape (${shape.join(", ")}) with no names for its axes. Give them, as in --axes ZYX`,
      );
    const { order, sizes, isRgb } = nameAxes(shape, axes ?? (multiscale ? lettersOf(multiscale) : "YX"));
    const dropped = [
      ...(multiscale && multiscale.datasets.length > 1 ? ["reduced copies"] : []),
      ...["labels", "tables"].filter((name) => existsSync(join(path, name))),
    ];
    const header = multiscale && { version, attributes: root.attrs, order };
    const isDeep = order.some((axis, i) => "TZ".includes(axis) && chunks[i] > 1);
    return {
      sizes,
      isRgb,
      type,
      array: arrayOf(type),
      access: "tiles",
      mostSide: isDeep ? DEEP_SIDE : undefined,
      spacing: multiscale && spacingOf(multiscale, order),
      metadata: { dropped, native: header && { format: "OME-Zarr", names: ["OME-Zarr attributes"], header } },
      read: readerOfArray(array, order, type),
      close() {},
    };
  },
  write: writeZarr,
};

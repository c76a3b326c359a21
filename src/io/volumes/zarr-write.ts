/** Writes OME-Zarr of one level: version 0.4, or for a source in Zarr 3, that source's own version. */
import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { deflate, gzip } from "node:zlib";
import { runLimited } from "../../core/concurrency.js";
import { InputError } from "../../core/errors.js";
import {
  type Axis,
  bytesIn,
  copyOverlap,
  countPlanes,
  lengthOf,
  overlapOf,
  planeOf,
  type ValueType,
} from "../../core/volume.js";
import { longNameOf, usedAxes } from "./axes.js";
import type { Target, VolumeSource } from "./source.js";
import { encodeValues, typeAmong } from "./values.js";

export interface ZarrHeader {
  readonly version: number;
  readonly attributes: Record<string, unknown>;
  readonly order: readonly Axis[];
}

const CHUNK_SIDE = 1024;
const CHUNKS_AT_ONCE = 4;
const LEVEL = 3;

function newHeader(source: VolumeSource): ZarrHeader {
  const order = usedAxes(source, "TCZYX");
  const steps = order.map((axis) => (axis === "C" ? undefined : source.spacing?.[axis]));
  const axes = order.map((axis, i) => ({
    name: axis.toLowerCase(),
    type: axis === "T" ? "time" : axis === "C" ? "channel" : "space",
    unit: longNameOf(steps[i]?.unit) ?? steps[i]?.unit,
  }));
  const coordinateTransformations = [{ type: "scale", scale: steps.map((step) => step?.size ?? 1) }];
  return {
    version: 2,
    order,
    attributes: { multiscales: [{ version: "0.4", axes, datasets: [{ coordinateTransformations }] }] },
  };
}

function withOneLevel(attributes: Record<string, unknown>): Record<string, unknown> {
  const copy = JSON.parse(JSON.stringify(attributes));
  const ome = copy.ome ?? copy;
  const [first] = ome.multiscales;
  ome.multiscales = [{ ...first, datasets: [{ ...first.datasets[0], path: "0" }] }];
  return copy;
}

function documentsOf(
  { version, attributes, order }: ZarrHeader,
  type: ValueType,
  [shape, chunks]: number[][],
): Record<string, object> {
  if (version === 2) {
    const dtype = `${bytesIn(type) > 1 ? "<" : "|"}${type[0]}${bytesIn(type)}`;
    const storage = {
      compressor: { id: "zlib", level: LEVEL },
      filters: null,
      order: "C",
      dimension_separator: "/",
    };
    return {
      ".zgroup": { zarr_format: 2 },
      ".zattrs": withOneLevel(attributes),
      "0/.zarray": { zarr_format: 2, shape, chunks, dtype, fill_value: 0, ...storage },
    };
  }
  const array = {
    shape,
    data_type: type,
    fill_value: 0,
    chunk_grid: { name: "regular", configuration: { chunk_shape: chunks } },
    chunk_key_encoding: { name: "default", configuration: { separator: "/" } },
    codecs: [
      { name: "bytes", configuration: { endian: "little" } },
      { name: "gzip", configuration: { level: LEVEL } },
    ],
    dimension_names: order.map((axis) => axis.toLowerCase()),
  };
  return {
    "zarr.json": { zarr_format: 3, node_type: "group", attributes: withOneLevel(attributes) },
    "0/zarr.json": { zarr_format: 3, node_type: "array", ...array },
  };
}

export async function writeZarr(source: VolumeSource, { temporary, lost }: Target): Promise<void> {
  const header = (source.metadata.native?.header as ZarrHeader | undefined) ?? newHeader(source);
  const { order, version } = header;
  if (order.indexOf("X") < order.indexOf("Y")) throw new InputError("OME-Zarr is written with Y before X");
  const type = typeAmong(
    [source.type === "float16" ? "float32" : source.type, "float32", "float64"],
    source,
    lost,
  );
  const { sizes } = source;
  const sides = { T: 1, Z: 1, C: 1, Y: Math.min(CHUNK_SIDE, sizes.Y), X: Math.min(CHUNK_SIDE, sizes.X) };
  const put = async (name: string, contents: string | Uint8Array): Promise<void> => {
    await mkdir(dirname(join(temporary, name)), { recursive: true });
    await writeFile(join(temporary, name), contents, { flush: true });
  };
  const shapes = [sizes, sides].map((lengths) => order.map((axis) => lengths[axis]));
  for (const [name, document] of Object.entries(documentsOf(header, type, shapes)))
    await put(name, JSON.stringify(document, null, 2));
  const [across, down] = [Math.ceil(sizes.X / sides.X), Math.ceil(sizes.Y / sides.Y)];
  await runLimited(countPlanes(source) * sizes.C * down * across, CHUNKS_AT_ONCE, async (i) => {
    const [X, Y, rest] = [i % across, Math.floor(i / across) % down, Math.floor(i / across / down)];
    const plane = planeOf(source, Math.floor(rest / sizes.C));
    const chunk = {
      ...plane,
      left: X * sides.X,
      top: Y * sides.Y,
      width: sides.X,
      height: sides.Y,
      channel: rest % sizes.C,
      channels: 1,
    };
    const [part, values] = [overlapOf(chunk, plane), new source.array(lengthOf(chunk))];
    copyOverlap(await source.read(part), part, values, chunk);
    const place = order.map((axis) => ({ T: plane.t, Z: plane.z, C: chunk.channel, Y, X })[axis]);
    const bytes = await promisify(version === 2 ? deflate : gzip)(encodeValues(values, { type }), {
      level: LEVEL,
    });
    await put(`0/${version === 2 ? "" : "c/"}${place.join("/")}`, bytes);
  });
}

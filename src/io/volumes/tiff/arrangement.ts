/** Which plane each page of a TIFF is, as the description of ImageJ, OME or tifffile says. */
import { InputError } from "../../../core/errors.js";
import type { Axis, VolumeLayout } from "../../../core/volume.js";
import { checkAxes, stepOf } from "../axes.js";
import { stridesOf } from "../raw.js";
import { checkSizes, type OpenOptions } from "../source.js";
import type { Directory } from "./directory.js";
import type { Page } from "./page.js";
import { TAG } from "./tags.js";

/** The frame and the slice of a page, and its place among the pages of that plane. */
export type Place = readonly [t: number, z: number, c: number];

export interface Arrangement extends Pick<VolumeLayout, "spacing" | "isAlbum"> {
  readonly kind: "plain" | "shaped" | "imagej" | "ome";
  /** The numbers of pages along T, Z and C. */
  readonly counts: Place;
  /** The order of the pages, slowest first, or else the place of each. */
  readonly order: string | readonly Place[];
}

export const countPages = ([t, z, c]: Place): number => t * z * c;

export function placesOf({
  counts: [T, Z, C],
  order,
}: Pick<Arrangement, "counts" | "order">): readonly Place[] {
  if (typeof order !== "string") return order;
  const sizes = checkSizes({ T, Z, C, Y: 1, X: 1 });
  const strides = stridesOf({ sizes }, [...order] as Axis[]);
  const along = (axis: Axis, page: number): number =>
    strides[axis] && Math.floor(page / strides[axis]) % sizes[axis];
  return Array.from({ length: T * Z * C }, (_, page) => [
    along("T", page),
    along("Z", page),
    along("C", page),
  ]);
}

export function imageJArrangement(directory: Directory): Arrangement {
  const lines = directory.text(TAG.description).split(/\r?\n/);
  const field = (name: string): string | undefined =>
    lines.find((line) => line.startsWith(`${name}=`))?.slice(name.length + 1);
  const [images, t, z, c] = ["images", "frames", "slices", "channels"].map((name) =>
    Number(field(name) ?? 1),
  );
  const unit = field("unit");
  const inPlane = (tag: number, own?: string) =>
    unit ? stepOf(1 / directory.number(tag, 1), own ?? unit) : undefined;
  const counts: Place = t * z * c === images || !field("images") ? [t, z, c] : [1, images, 1];
  const spacing = {
    X: inPlane(TAG.xResolution),
    Y: inPlane(TAG.yResolution, field("yunit")),
    Z: stepOf(Number(field("spacing") ?? (unit && counts[1] > 1 ? 1 : 0)), field("zunit") ?? unit),
    T: stepOf(Number(field("finterval")), field("tunit") ?? "s"),
  };
  return { kind: "imagej", counts, order: "TZC", spacing };
}

/** The axes outside the page, where `shape` has those within it too. Unnamed ones are Z, and then T. */
function outerAxes(
  shape: readonly number[],
  axes: string | undefined,
  page: Page,
): Omit<Arrangement, "kind"> | undefined {
  let [outer, inner] = [shape.length, 1];
  while (outer > 0 && inner < page.width * page.height * page.samples) inner *= shape[--outer];
  const used = [...shape.keys()].filter((i) => i < outer && shape[i] !== 1);
  const given = used.map((i) => (axes?.length === shape.length ? axes[i].replace("S", "C") : "?"));
  const spare = [..."ZTC"].filter((axis) => !given.includes(axis));
  const order = given.toReversed().map((axis) => ("TZC".includes(axis) ? axis : (spare.shift() ?? "")));
  order.reverse();
  if (inner !== page.width * page.height * page.samples || new Set(order.join("")).size < used.length)
    return undefined;
  const along = (axis: string): number => shape[used[order.indexOf(axis)]] ?? 1;
  return { counts: [along("T"), along("Z"), along("C")], order: order.join("") };
}

/** tifffile writes the array's shape as JSON, with its axes if it was told them. */
export function shapedArrangement(text: string, page: Page, { axes }: OpenOptions): Arrangement | undefined {
  const shape = /^\{.*"shape":\s*\[([\d,\s]+)\]/s.exec(text)?.[1].split(",").map(Number);
  if (!shape || (axes && axes.length !== shape.length)) return undefined;
  const found = outerAxes(shape, axes ? checkAxes(axes) : /"axes":\s*"(\w+)"/.exec(text)?.[1], page);
  return found && { kind: "shaped", ...found };
}

/** Pages with no description are slices, unless --axes calls them something else. */
export function plainArrangement(pages: number, { axes }: OpenOptions): Arrangement {
  const letters = checkAxes(axes ?? "ZYX").replace(/YX[SC]?$/, "");
  if (pages > 1 && !/^[TZC]$/.test(letters))
    throw new InputError(`it has ${pages} pages, which --axes ${axes} does not fit. Give ZYX, TYX or CYX`);
  const along = (axis: string): number => (letters === axis ? pages : 1);
  return { kind: "plain", counts: [along("T"), along("Z"), along("C")], order: "TZC" };
}

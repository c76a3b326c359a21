/** The OME-XML of an OME-TIFF: where its planes are and how far apart, and what must change in a copy. */
import { basename } from "node:path";
import type { Element } from "@xmldom/xmldom";
import type { ValueType, VolumeLayout } from "../../../core/volume.js";
import { stepOf } from "../axes.js";
import { type Arrangement, countPages, type Place, placesOf } from "./arrangement.js";

const SPACINGS = { X: "PhysicalSizeX", Y: "PhysicalSizeY", Z: "PhysicalSizeZ", T: "TimeIncrement" } as const;

export const isOme = (text: string): boolean => /<(\w+:)?OME[\s>]/.test(text.slice(0, 2000));

const omeType = (type: ValueType): string => type.replace("float32", "float").replace("float64", "double");
const below = (element: Element, name: string): Element[] => [...element.getElementsByTagNameNS("*", name)];
const numberIn = (element: Element, name: string, usual: number): number =>
  Number(element.getAttribute(name) ?? usual);

async function parse(text: string): Promise<Element | undefined> {
  const { DOMParser } = await import("@xmldom/xmldom");
  try {
    return (
      new DOMParser({ onError() {} }).parseFromString(text.trim(), "text/xml").documentElement ?? undefined
    );
  } catch {
    return undefined;
  }
}

/** The place of each page, if every plane has exactly one. */
function mapPages(pixels: Element, counts: Place): Place[] | undefined {
  const order = [...(pixels.getAttribute("DimensionOrder") ?? "").slice(2)].reverse().join("");
  if ([...order].sort().join("") !== "CTZ") return undefined;
  const usual = placesOf({ counts, order });
  const indices = new Map(usual.map((place, i) => [place.join(), i]));
  const runs = below(pixels, "TiffData");
  const places = runs.length > 0 ? [] : [...usual];
  let left = usual.length;
  for (const run of runs) {
    const first = indices.get(["FirstT", "FirstZ", "FirstC"].map((name) => numberIn(run, name, 0)).join());
    const page = numberIn(run, "IFD", 0);
    const count = numberIn(run, "PlaneCount", run.hasAttribute("IFD") ? 1 : usual.length);
    left -= count;
    if (first === undefined || !(count >= 0 && left >= 0 && page >= 0 && page + count <= usual.length))
      return undefined;
    for (let i = 0; i < count; i++) places[page + i] = usual[first + i];
  }
  return new Set(places.filter(Boolean)).size === usual.length ? places : undefined;
}

/** Undefined unless the XML describes one image, which is all of these pages. */
export async function omeArrangement(
  text: string,
  pages: number,
  samples: number,
): Promise<Arrangement | undefined> {
  const root = await parse(text);
  const [pixels, ...others] = root ? below(root, "Pixels") : [];
  if (!pixels || others.length > 0) return undefined;
  const [t, z, c] = ["SizeT", "SizeZ", "SizeC"].map((name) => numberIn(pixels, name, 1));
  const counts: Place = [t, z, c / samples];
  const order = countPages(counts) === pages && counts.every(Number.isInteger) && mapPages(pixels, counts);
  const steps = Object.entries(SPACINGS).map(([axis, name]) => [
    axis,
    stepOf(numberIn(pixels, name, 0), pixels.getAttribute(`${name}Unit`) ?? (axis === "T" ? "s" : "µm")),
  ]);
  return order ? { kind: "ome", counts, order, spacing: Object.fromEntries(steps) } : undefined;
}

/** In ASCII, as a TIFF tag must be. */
function escaped(text: string): string {
  return text.replace(/[^\w .-]/gu, (letter) => `&#${letter.codePointAt(0)};`);
}

/** The same XML for a copy of its pages in another type. A file that stands alone also names itself anew. */
export function updatedOme(text: string, type: ValueType, path: string | undefined): string {
  const typed = text.replace(/<(\w+:)?Pixels\s[^>]*>/g, (element) => {
    const changed = element.replace(/(\s(?:Pixel)?Type=["'])\w+/, `$1${omeType(type)}`);
    return changed === element ? element : changed.replace(/\sSignificantBits=["']\d+["']/, "");
  });
  if (path === undefined) return typed;
  return typed.replace(
    /(<(?:\w+:)?UUID\s+FileName=)("[^"]*"|'[^']*')/g,
    (_, start) => `${start}"${escaped(basename(path))}"`,
  );
}

/** For pages of `samples` channels each, in the order T, Z, C. */
export function newOme({ sizes, spacing = {} }: VolumeLayout, type: ValueType, samples: number): string {
  const steps = Object.entries(SPACINGS).map(([axis, name]) => {
    const step = spacing[axis as keyof typeof SPACINGS];
    return step?.unit ? ` ${name}="${step.size}" ${name}Unit="${escaped(step.unit)}"` : "";
  });
  const channels = Array.from(
    { length: sizes.C / samples },
    (_, c) => `<Channel ID="Channel:0:${c}" SamplesPerPixel="${samples}"/>`,
  );
  return [
    '<?xml version="1.0" encoding="UTF-8"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06">',
    `<Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYCZT" Type="${omeType(type)}"`,
    ...Object.entries(sizes).map(([axis, size]) => ` Size${axis}="${size}"`),
    ...steps,
    `>${channels.join("")}<TiffData IFD="0" PlaneCount="${(sizes.T * sizes.Z * sizes.C) / samples}"/>`,
    "</Pixels></Image></OME>",
  ].join("");
}

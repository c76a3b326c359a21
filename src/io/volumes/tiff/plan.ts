/** Decides the pages and the tags of a TIFF that is to be written: those of its source, or new ones. */
import { InputError } from "../../../core/errors.js";
import { countPlanes, type ValueType } from "../../../core/volume.js";
import { SPACING, stepsIn } from "../axes.js";
import { inMemory } from "../byte-file.js";
import type { Target, VolumeSource } from "../source.js";
import { typeAmong } from "../values.js";
import { type Arrangement, type Place, placesOf } from "./arrangement.js";
import {
  BYTE,
  DirectoryReader,
  type Entry,
  numberEntry,
  RATIONAL,
  SHORT,
  textEntry,
  UNDEFINED,
} from "./directory.js";
import { newOme, updatedOme } from "./ome.js";
import { EXIF_TAGS, PHOTOMETRIC, TAG, TYPE_TAGS } from "./tags.js";

export interface Structure {
  readonly kind: Arrangement["kind"];
  readonly places: readonly Place[];
  readonly samples: number;
  /** The values of ExtraSamples. */
  readonly extras: readonly number[];
  readonly photometric: number;
  readonly type: ValueType;
  readonly isPlanar: boolean;
  readonly isCompressed: boolean;
}

export interface TiffPlan {
  readonly isBigEndian: boolean;
  /** For each page, the tags that do not describe its storage. */
  readonly tags: readonly (readonly Entry[])[];
  readonly structure?: Structure;
}

const OME_TYPES = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "float32", "float64"] as const;
const IMAGEJ_TYPES = ["uint8", "uint16", "float32"];
const MOST_NUMERATOR = 2 ** 32 - 1;

/** Later entries replace earlier ones of the same tag. */
function merged(...lists: (readonly (Entry | false | undefined)[])[]): Entry[] {
  return [...new Map(lists.flat().flatMap((entry) => (entry ? [[entry.tag, entry] as const] : []))).values()];
}

function planOfExif(exif: Uint8Array | undefined, lost: string[]): TiffPlan {
  try {
    const reader = exif && new DirectoryReader(inMemory(exif));
    const [first] = reader?.directories() ?? [];
    const entries = first?.entries.filter(({ tag }) => EXIF_TAGS.includes(tag)) ?? [];
    return { isBigEndian: reader?.isBigEndian ?? false, tags: [entries] };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    lost.push("damaged EXIF data");
    return { isBigEndian: false, tags: [] };
  }
}

function resolutionOf(across: number, down: number, unit: number, isBigEndian: boolean): Entry[] {
  const fraction = (tag: number, value: number): Entry => {
    const denominator = Number.isInteger(value)
      ? 1
      : 10 ** Math.min(9, Math.max(0, Math.floor(Math.log10(MOST_NUMERATOR / value))));
    return numberEntry(
      tag,
      RATIONAL,
      [Math.min(MOST_NUMERATOR, Math.round(value * denominator)), denominator],
      isBigEndian,
    );
  };
  return [
    fraction(TAG.xResolution, across),
    fraction(TAG.yResolution, down),
    numberEntry(TAG.resolutionUnit, SHORT, [unit], isBigEndian),
  ];
}

function imageJTags(source: VolumeSource, samples: number, isBigEndian: boolean, lost: string[]): Entry[] {
  const { sizes, spacing = {} } = source;
  const unit = (spacing.X ?? spacing.Z)?.unit;
  const [x, y, z, t] = stepsIn(source, unit, "s", lost);
  const channels = sizes.C / samples;
  const fields = {
    ImageJ: "1.54f",
    images: countPlanes(source) * channels,
    channels: channels > 1 && channels,
    slices: sizes.Z > 1 && sizes.Z,
    frames: sizes.T > 1 && sizes.T,
    hyperstack: true,
    mode: channels > 1 && "grayscale",
    unit: unit?.replace("µm", "micron").replace("Å", "angstrom") ?? (x && "pixel"),
    spacing: z,
    finterval: t,
  };
  const lines = Object.entries(fields).map(([name, value]) => (value ? `${name}=${value}\n` : ""));
  return [
    textEntry(TAG.description, lines.join("")),
    ...(x ? resolutionOf(1 / x, 1 / (y ?? x), 1, isBigEndian) : []),
  ];
}

function newStructure(source: VolumeSource, { path, lost }: Target, hasTags: boolean): Structure {
  const { sizes, isRgb, alpha = [], spacing = {} } = source;
  const samples = isRgb || alpha.length > 0 ? sizes.C : 1;
  const own = typeAmong([source.type, "float32", "float64"], source, lost);
  const hasAxes =
    (!hasTags && countPlanes(source) > 1) || sizes.C > samples || Object.values(spacing).some(Boolean);
  const fitsImageJ = IMAGEJ_TYPES.includes(own) && (samples === 1 || (samples === 3 && own === "uint8"));
  const kind = /\.ome\.\w+$/i.test(path) || (hasAxes && !fitsImageJ) ? "ome" : hasAxes ? "imagej" : "plain";
  const type = kind === "ome" ? typeAmong(OME_TYPES, source, lost) : own;
  const first = isRgb ? 3 : 1;
  return {
    kind,
    places: placesOf({ counts: [sizes.T, sizes.Z, sizes.C / samples], order: "TZC" }),
    samples,
    extras: Array.from({ length: samples - first }, (_, i) => (alpha.includes(first + i) ? 2 : 0)),
    photometric: PHOTOMETRIC[isRgb ? "rgb" : source.isInverted ? "whiteIsZero" : "grey"],
    type,
    isPlanar: false,
    isCompressed: type[0] !== "f",
  };
}

function newPlan(source: VolumeSource, target: Target, old: TiffPlan | undefined): Required<TiffPlan> {
  const { icc, xmp, exif, density } = source.metadata;
  const { isBigEndian, tags } = old ?? planOfExif(exif, target.lost);
  const structure = newStructure(source, target, old !== undefined);
  const { kind, type, samples } = structure;
  if (kind !== "plain" && tags[0]?.some(({ tag }) => tag === TAG.description))
    target.lost.push("description");
  if (kind === "ome" && Object.values(source.spacing ?? {}).some((step) => step && !step.unit))
    target.lost.push(SPACING);
  const first = merged(density ? resolutionOf(density, density, 2, isBigEndian) : [], tags[0] ?? [], [
    icc && { tag: TAG.icc, kind: UNDEFINED, bytes: Buffer.from(icc) },
    xmp && { tag: TAG.xmp, kind: BYTE, bytes: Buffer.from(xmp) },
    source.filler !== undefined && textEntry(TAG.noData, String(source.filler)),
    kind === "ome" && textEntry(TAG.description, newOme(source, type, samples)),
    ...(kind === "imagej" ? imageJTags(source, samples, isBigEndian, target.lost) : []),
  ]);
  return { isBigEndian, structure, tags: [first, ...tags.slice(1)] };
}

export function planTiff(source: VolumeSource, target: Target): Required<TiffPlan> {
  const old = source.metadata.native?.header as TiffPlan | undefined;
  if (!old?.structure) return newPlan(source, target, old);
  if (/\.ome\.\w+$/i.test(target.path) && old.structure.kind !== "ome") {
    const tags = [old.tags[0].filter(({ tag }) => !TYPE_TAGS.includes(tag))];
    return newPlan(source, target, { ...old, tags });
  }
  const { isBigEndian, structure } = old;
  const { type, range } = source;
  const isRetyped = type !== structure.type;
  const tags = old.tags.map((entries) => entries.filter(({ tag }) => !isRetyped || !TYPE_TAGS.includes(tag)));
  const xml =
    structure.kind === "ome" && tags[0].find(({ tag }) => tag === TAG.description)?.bytes.toString();
  tags[0] = merged(tags[0], [
    xml
      ? textEntry(
          TAG.description,
          updatedOme(xml.split("\0", 1)[0], type, source.isAlbum ? undefined : target.path),
        )
      : false,
    type === "uint16" &&
      range !== undefined &&
      range < 65535 &&
      numberEntry(TAG.maxSample, SHORT, [range], isBigEndian),
  ]);
  const photometric =
    isRetyped && structure.photometric === PHOTOMETRIC.palette ? PHOTOMETRIC.grey : structure.photometric;
  return { isBigEndian, tags, structure: { ...structure, type, photometric } };
}

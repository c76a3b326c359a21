/** Writes a derived DICOM image, with new identifiers: from its source's header, or else as a secondary capture. */
import { createHash, randomUUID } from "node:crypto";
import { bytesIn, countPlanes, countSamples, type ValueType } from "../../../core/volume.js";
import { stepsIn } from "../axes.js";
import { rawBytes, writeParts } from "../raw.js";
import type { Target, VolumeSource } from "../source.js";
import { limitsOf } from "../values.js";
import { LONG_KINDS, PIXELS, SYNTAX } from "./header.js";

export interface DicomHeader {
  readonly elements: ReadonlyMap<string, Buffer>;
  readonly isImplicit: boolean;
  /** The image's type and identifiers, by tag. */
  readonly texts: Readonly<Record<string, string | undefined>>;
  readonly photometric: string;
  readonly type: ValueType;
  /** The least and the most that its stored bits can hold. */
  readonly limits: readonly [number, number];
}

type Field = readonly [tag: string, kind: string, value: string | number | Buffer];

const CAPTURE = "1.2.840.10008.5.1.4.1.1.7";
const [IMAGE_TYPE, CLASS, INSTANCE, SERIES] = ["x00080008", "x00080016", "x00080018", "x0020000e"];
/** The smallest and the largest pixel, and the icon, are those of the source. */
const STALE = ["x00280106", "x00280107", "x00280108", "x00280109", "x00880200"];

/** The same text gives the same identifier, so the slices of a series stay in one series. */
function identifierOf(text: string): string {
  return `2.25.${BigInt(`0x${createHash("sha256").update(text).digest("hex").slice(0, 32)}`)}`;
}

function headOf(tag: string, kind: string | undefined, length: number): Buffer {
  const head = Buffer.alloc(kind && LONG_KINDS.test(kind) ? 12 : 8);
  head.writeUInt16LE(Number.parseInt(tag.slice(1, 5), 16));
  head.writeUInt16LE(Number.parseInt(tag.slice(5), 16), 2);
  if (kind) head.write(kind, 4);
  if (kind && head.length === 8) head.writeUInt16LE(length, 6);
  else head.writeUInt32LE(length, head.length - 4);
  return head;
}

function encode([tag, kind, value]: Field, isImplicit = false): Buffer {
  const bytes =
    typeof value === "number"
      ? Buffer.from((kind === "UL" ? Uint32Array : Uint16Array).of(value).buffer)
      : typeof value === "string"
        ? Buffer.from(value.length % 2 ? value + (kind === "UI" ? "\0" : " ") : value, "latin1")
        : value;
  return Buffer.concat([headOf(tag, isImplicit ? undefined : kind, bytes.length), bytes]);
}

export function objectionTo(source: VolumeSource): string | false {
  const { sizes, type, isRgb, scaling, metadata } = source;
  if (countSamples(source) * bytesIn(type) >= 2 ** 32 - 2) return "it holds less than 4 GiB";
  if (metadata.native?.format === "DICOM" && (metadata.native.header as DicomHeader).type === type)
    return false;
  const isGrey = sizes.C === 1 && ["uint8", "uint16", "int16"].includes(type) && !scaling;
  const fits =
    (isGrey || (isRgb && sizes.C === 3 && type === "uint8")) && Math.max(sizes.X, sizes.Y) <= 65535;
  return !fits && "it holds 8 or 16 bits of grey, or 8 of RGB, up to 65535 pixels a side";
}

function newHeader(source: VolumeSource, seed: string, lost: string[]): DicomHeader {
  const { sizes, type, isRgb } = source;
  const frames = countPlanes(source);
  if (sizes.T > 1 && (sizes.Z > 1 || !source.spacing?.T)) lost.push("time axis");
  const [x, y = x, z, t] = stepsIn(source, "mm", "ms", lost).map(
    (step) => step && `${Number(step.toPrecision(9))}`,
  );
  const blanks = {
    "00080020": "DA",
    "00080030": "TM",
    "00080050": "SH",
    "00080090": "PN",
    "00100010": "PN",
    "00100020": "LO",
    "00100030": "DA",
    "00100040": "CS",
    "00200010": "SH",
    "00200011": "IS",
    "00200013": "IS",
  };
  const kind = frames === 1 ? CAPTURE : `${CAPTURE}.${isRgb ? 4 : 1 + bytesIn(type)}`;
  const fields: (Field | false | 0 | "" | undefined)[] = [
    ...Object.entries(blanks).map(([tag, vr]): Field => [`x${tag}`, vr, ""]),
    [CLASS, "UI", kind],
    ["x00080060", "CS", "OT"],
    ["x00080064", "CS", "WSD"],
    z && ["x00180088", "DS", z],
    t && sizes.Z === 1 && ["x00181063", "DS", t],
    ["x0020000d", "UI", identifierOf(`study ${seed}`)],
    ["x00280002", "US", sizes.C],
    frames > 1 && ["x00280008", "IS", `${frames}`],
    ["x00280010", "US", sizes.Y],
    ["x00280011", "US", sizes.X],
    x && ["x00280030", "DS", `${y}\\${x}`],
    ["x00280100", "US", 8 * bytesIn(type)],
    ["x00280101", "US", 8 * bytesIn(type)],
    ["x00280102", "US", 8 * bytesIn(type) - 1],
    ["x00280103", "US", Number(type === "int16")],
  ];
  return {
    elements: new Map(fields.flatMap((field) => (field ? [[field[0], encode(field)] as const] : []))),
    isImplicit: false,
    texts: { [CLASS]: kind },
    photometric: isRgb ? "RGB" : source.isInverted ? "MONOCHROME1" : "MONOCHROME2",
    type,
    limits: limitsOf(type),
  };
}

function encodeHeader(header: DicomHeader, samples: number, seed: string): Buffer {
  const { isImplicit, texts } = header;
  const kind = texts[CLASS] ?? CAPTURE;
  const instance = identifierOf(`image ${texts[INSTANCE]} ${seed}`);
  const reference = Buffer.concat([
    encode(["x00081150", "UI", kind], isImplicit),
    encode(["x00081155", "UI", texts[INSTANCE] ?? ""], isImplicit),
  ]);
  const fields: Field[] = [
    [
      IMAGE_TYPE,
      "CS",
      ["DERIVED", "SECONDARY", ...(texts[IMAGE_TYPE]?.split("\\").slice(2, 16) ?? [])].join("\\"),
    ],
    [INSTANCE, "UI", instance],
    ["x00082111", "ST", "Processed by sparseflow"],
    [SERIES, "UI", identifierOf(`series ${texts[SERIES]} ${seed}`)],
    ["x00280004", "CS", header.photometric],
  ];
  if (texts[INSTANCE]) fields.push(["x00082112", "SQ", encode(["xfffee000", "", reference], true)]);
  if (samples > 1) fields.push(["x00280006", "US", 0]);
  const elements = new Map([
    ...header.elements,
    ...fields.map((field) => [field[0], encode(field, isImplicit)] as const),
  ]);
  const meta = Buffer.concat([
    encode(["x00020001", "OB", Buffer.of(0, 1)]),
    encode(["x00020002", "UI", kind]),
    encode(["x00020003", "UI", instance]),
    encode(["x00020010", "UI", isImplicit ? SYNTAX.implicit : SYNTAX.explicit]),
    encode(["x00020012", "UI", identifierOf("sparseflow")]),
  ]);
  const body = [...elements].filter(([tag]) => !STALE.includes(tag)).sort(([a], [b]) => (a < b ? -1 : 1));
  return Buffer.concat([
    Buffer.alloc(128),
    Buffer.from("DICM"),
    encode(["x00020000", "UL", meta.length]),
    meta,
    ...body.map(([, bytes]) => bytes),
  ]);
}

export async function writeDicom(
  source: VolumeSource,
  { path, temporary, lost, derivation }: Target,
): Promise<void> {
  const given = source.metadata.native?.header as DicomHeader | undefined;
  const old = given?.type === source.type ? given : undefined;
  if (given !== old) lost.push("DICOM header");
  const seed =
    derivation === undefined ? randomUUID() : old?.texts[INSTANCE] ? derivation : `${derivation} ${path}`;
  const header = old ?? newHeader(source, seed, lost);
  const { type } = header;
  const { scaling } = source;
  const bytes = countSamples(source) * bytesIn(type);
  const ends = header.limits.map((limit) => limit * (scaling?.slope ?? 1) + (scaling?.intercept ?? 0));
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  const read: VolumeSource["read"] = async (region) =>
    (await source.read(region)).map((value) => Math.min(most, Math.max(least, value)));
  await writeParts(temporary, [
    encodeHeader(header, source.sizes.C, seed),
    headOf(PIXELS, header.isImplicit ? undefined : bytesIn(type) > 1 ? "OW" : "OB", bytes + (bytes % 2)),
    rawBytes({ ...source, read }, ["T", "Z", "Y", "X", "C"], { type, scaling }),
    Buffer.alloc(bytes % 2),
  ]);
}

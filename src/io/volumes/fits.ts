/** FITS images and cubes. The first image in the file is the volume, and every other unit is copied as it is. */
import { InputError } from "../../core/errors.js";
import { roundUp } from "../../core/numbers.js";
import { type Axis, arrayOf, bytesIn, countSamples, type ValueType } from "../../core/volume.js";
import { longNameOf, nameAxes, SPACING, stepOf, usedAxes } from "./axes.js";
import { type ByteFile, checkHolds } from "./byte-file.js";
import { isStreamed, keepBytes, type Part, rawBytes, rawSource, writeParts } from "./raw.js";
import { unsupported, type VolumeCodec, type VolumeSource } from "./source.js";
import { type Storage, scalingOf, typeAmong } from "./values.js";

interface FitsHeader {
  readonly cards: readonly string[];
  readonly order: readonly Axis[];
  /** The units before and after the image. */
  readonly around: readonly [Part, Part];
}

interface Unit {
  readonly cards: readonly string[];
  readonly shape: readonly number[];
  /** Where its header, its data and the next unit start. */
  readonly places: readonly [number, number, number];
}

const [BLOCK, CARD, MOST_CARDS] = [2880, 80, 2 ** 17];
const TYPES: Record<number, ValueType> = {
  8: "uint8",
  16: "int16",
  32: "int32",
  64: "int64",
  "-32": "float32",
  "-64": "float64",
};
/** The types that are stored as another, moved by BZERO. */
const SHIFTED: Partial<Record<ValueType, readonly [ValueType, number]>> = {
  int8: ["uint8", -128],
  uint16: ["int16", 2 ** 15],
  uint32: ["int32", 2 ** 31],
};
const STORED_TYPES = [
  "uint8",
  "int8",
  "uint16",
  "int16",
  "uint32",
  "int32",
  "float32",
  "int64",
  "float64",
] as const;

const keyOf = (card: string): string => card.slice(0, 8).trim();

function textOf(cards: readonly string[], key: string): string | undefined {
  const value = cards
    .find((card) => card.startsWith(`${key.padEnd(8)}=`))
    ?.slice(9)
    .trim();
  return value && (/^'([^']*)'/.exec(value)?.[1] ?? value.split("/", 1)[0]).trim();
}

function numberOf(cards: readonly string[], key: string, usual = Number.NaN): number {
  const text = textOf(cards, key);
  return text ? Number(text.replace(/d/i, "e")) : usual;
}

function cardOf(key: string, value: string | number | boolean): string {
  const text =
    typeof value === "string"
      ? `'${value.padEnd(8)}'`
      : `${value === true ? "T" : value}`.toUpperCase().padStart(20);
  return `${key.padEnd(8)}= ${text}`.padEnd(CARD);
}

function readUnit(file: ByteFile, start: number): Unit {
  const cards: string[] = [];
  let at = start;
  for (let end = -1; end < 0; at += BLOCK) {
    if (cards.length > MOST_CARDS) throw new InputError(`its FITS header has no END in ${MOST_CARDS} cards`);
    const block = file.read(at, BLOCK).toString("latin1").match(/.{80}/gs) ?? [];
    end = block.findIndex((card) => keyOf(card) === "END");
    cards.push(...block.slice(0, end < 0 ? undefined : end));
  }
  const [bits, axes] = [numberOf(cards, "BITPIX"), numberOf(cards, "NAXIS")];
  const shape = Array.from({ length: axes <= 999 ? axes : 0 }, (_, i) => numberOf(cards, `NAXIS${axes - i}`));
  const counts = [axes, ...shape, numberOf(cards, "PCOUNT", 0), numberOf(cards, "GCOUNT", 1)];
  if (!TYPES[bits] || !counts.every((count) => Number.isInteger(count) && count >= 0))
    throw new InputError("its FITS header is damaged: BITPIX or an NAXIS is missing or not valid");
  const [extra, groups] = counts.slice(-2);
  const bytes = (Math.abs(bits) / 8) * groups * (extra + shape.reduce((a, b) => a * b, Math.min(1, axes)));
  checkHolds(file, at, bytes);
  return { cards, shape, places: [start, at, Math.min(file.size, at + roundUp(bytes, BLOCK))] };
}

function readUnits(file: ByteFile): Unit[] {
  const units = [readUnit(file, 0)];
  for (let at = units[0].places[2]; at + BLOCK <= file.size && file.read(at, 8).toString() === "XTENSION"; ) {
    units.push(readUnit(file, at));
    at = units[units.length - 1].places[2];
  }
  return units;
}

function isImage({ cards, shape }: Unit): boolean {
  return (textOf(cards, "XTENSION") ?? "IMAGE") === "IMAGE" && shape.length >= 2 && !shape.includes(0);
}

function storageOf(cards: readonly string[]): Storage {
  const type = TYPES[numberOf(cards, "BITPIX")];
  const blank = type[0] !== "f" && textOf(cards, "BLANK") ? numberOf(cards, "BLANK") : undefined;
  return {
    type,
    isBigEndian: true,
    scaling: scalingOf(numberOf(cards, "BSCALE", 1), numberOf(cards, "BZERO", 0), blank),
  };
}

/** A source whose scaling only changes the sign convention is of that other type. */
function unshifted(source: VolumeSource): VolumeSource {
  const { slope, intercept, blank } = source.scaling ?? {};
  const type = STORED_TYPES.find((name) => SHIFTED[name]?.join() === [source.type, intercept].join());
  if (!type || slope !== 1 || blank !== undefined) return source;
  const array = arrayOf(type);
  const read: VolumeSource["read"] = async (region) => {
    const values = await source.read(region);
    const narrow = new array(values.length);
    narrow.set(values);
    return narrow;
  };
  return { ...source, type, array, scaling: undefined, read };
}

function newCards({ sizes, spacing = {} }: VolumeSource, order: readonly Axis[], lost: string[]): string[] {
  const axes = order.toReversed();
  const steps = axes.flatMap((axis, i) => {
    const step = axis === "C" ? undefined : spacing[axis];
    if (step && !longNameOf(step.unit)) lost.push(SPACING);
    if (!step?.unit || !longNameOf(step.unit)) return [];
    return [
      cardOf(`CDELT${i + 1}`, step.size),
      cardOf(`CUNIT${i + 1}`, step.unit.replace("µ", "u").replace("Å", "Angstrom")),
    ];
  });
  if (order.join("") !== "TZYX".slice(-order.length)) lost.push(`names of axes (${order.join("")})`);
  const lengths = axes.map((axis, i) => cardOf(`NAXIS${i + 1}`, sizes[axis]));
  return [cardOf("SIMPLE", true), cardOf("BITPIX", 8), cardOf("NAXIS", axes.length), ...lengths, ...steps];
}

function withStorage(cards: readonly string[], storage: Storage): readonly string[] {
  if (JSON.stringify(storageOf(cards)) === JSON.stringify(storage)) return cards;
  const { type, scaling } = storage;
  const kept = cards.filter((card) => !["BSCALE", "BZERO", "BLANK"].includes(keyOf(card)));
  return [
    ...kept.map((card) =>
      keyOf(card) === "BITPIX" ? cardOf("BITPIX", (type[0] === "f" ? -8 : 8) * bytesIn(type)) : card,
    ),
    ...(scaling ? [cardOf("BSCALE", scaling.slope), cardOf("BZERO", scaling.intercept)] : []),
    ...(scaling?.blank === undefined ? [] : [cardOf("BLANK", scaling.blank)]),
  ];
}

export const codec: VolumeCodec = {
  async open(file, { axes, onWarning }) {
    const units = readUnits(file);
    const [image, ...others] = units.filter(isImage);
    if (units.some(({ cards }) => textOf(cards, "ZIMAGE") === "T") && !image)
      throw unsupported("a FITS file of compressed tiles", "Unpack it with funpack");
    if (!image)
      throw unsupported(
        "a FITS file of tables or spectra, with no image",
        "Save the image as its own FITS file",
      );
    if (others.length > 0)
      onWarning?.(
        `It holds ${others.length + 1} images. Only the first is read, and a FITS output gets the others unchanged.`,
      );
    const { cards, shape, places } = image;
    if (shape.length > 5)
      throw unsupported(`a FITS image of ${shape.length} axes`, "Save it with at most five");
    const { order, sizes, isRgb } = nameAxes(shape, axes ?? "CTZYX".slice(-shape.length));
    const steps = order.toReversed().flatMap((axis, i) => {
      const step = stepOf(Math.abs(numberOf(cards, `CDELT${i + 1}`)), textOf(cards, `CUNIT${i + 1}`));
      return axis !== "C" && longNameOf(step?.unit) ? [[axis, step]] : [];
    });
    const around = [keepBytes(file, 0, places[0]), keepBytes(file, places[2], file.size)] as const;
    const native = { format: "FITS", names: ["FITS header"], header: { cards, order, around } };
    const layout = { sizes, isRgb, spacing: Object.fromEntries(steps), metadata: { native } };
    return unshifted(rawSource(file, layout, { ...storageOf(cards), start: places[1], order }));
  },

  async write(source, { path, temporary, lost }) {
    const old = source.metadata.native?.header as FitsHeader | undefined;
    const order = old?.order ?? usedAxes(source, "CTZYX");
    if (!isStreamed(source, order))
      throw new InputError(`FITS is written with Y before X, not as ${order.join("")}`);
    const scaling = old && source.scaling;
    const own = scaling ? source.type : typeAmong(STORED_TYPES, source, lost);
    const [type, shift] = SHIFTED[own] ?? [own, 0];
    const storage = { type, isBigEndian: true, scaling: scaling ?? scalingOf(1, shift) };
    const cards = withStorage(old?.cards ?? newCards(source, order, lost), storage);
    // The sums are those of the old data.
    const text = `${cards.filter((card) => !["CHECKSUM", "DATASUM"].includes(keyOf(card))).join("")}END`;
    const bytes = countSamples(source) * bytesIn(type);
    const unit = [
      Buffer.from(text.padEnd(roundUp(text.length, BLOCK)), "latin1"),
      rawBytes(source, order, storage),
      Buffer.alloc(roundUp(bytes, BLOCK) - bytes),
    ];
    await writeParts(temporary, old ? [old.around[0], ...unit, old.around[1]] : unit, /\.gz$/i.test(path));
  },
};

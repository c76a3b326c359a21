/** Opens a DICOM image of one frame or many. Its values are rescaled, as to Hounsfield units. */
import { InputError } from "../../../core/errors.js";
import { type Axis, countSamples, type ValueType } from "../../../core/volume.js";
import { nameAxes, stepOf } from "../axes.js";
import { type ByteFile, inMemory } from "../byte-file.js";
import { rawSource } from "../raw.js";
import { unsupported, type VolumeSource } from "../source.js";
import { heldAs, scalingOf } from "../values.js";
import { decodeFrames } from "./frames.js";
import { PIXELS, parseDicom, SYNTAX, storedElements } from "./header.js";
import type { DicomHeader } from "./write.js";

export async function openDicom(given: ByteFile): Promise<VolumeSource> {
  const parsed = parseDicom(given);
  const { set, syntax } = parsed;
  const pixels = set.elements[PIXELS];
  if (!pixels)
    throw unsupported(
      "a DICOM file with no integer pixels, such as a report or a directory",
      "Give the image files",
    );
  const short = (element: string): number | undefined =>
    set.elements[`x0028${element}`]?.length >= 2 ? set.uint16(`x0028${element}`) : undefined;
  const decimal = (tag: string, index = 0): number | undefined => {
    const text = set.string(tag)?.split("\\")[index];
    return text ? Number(text) : undefined;
  };
  const [samples = 1, planar, Y = 0, X = 0, bits = 0, stored = bits, signed] = [
    "0002",
    "0006",
    "0010",
    "0011",
    "0100",
    "0101",
    "0103",
  ].map(short);
  const photometric =
    syntax === SYNTAX.jpeg && samples === 3 ? "RGB" : (set.string("x00280004") ?? "MONOCHROME2");
  if (
    ![8, 16, 32].includes(bits) ||
    !(stored >= 1 && stored <= bits) ||
    !/^(MONOCHROME[12]|RGB|YBR_FULL)$/.test(photometric)
  )
    throw unsupported(
      `a DICOM image of ${bits} bits in ${photometric.slice(0, 20)}`,
      "Convert it to grey or RGB, as with dcmj2pnm",
    );
  const frames = decimal("x00280008") ?? 1;
  const period = stepOf(decimal("x00181063") ?? 0, "ms");
  const { sizes } = nameAxes([frames, Y, X, samples], period ? "TYXC" : "ZYXC");
  const isPacked = syntax === SYNTAX.rle || syntax === SYNTAX.jpeg;
  if (!isPacked && countSamples({ sizes }) * bits > 8 * pixels.length)
    throw new InputError(
      `its header promises ${countSamples({ sizes })} samples, but it holds ${pixels.length} bytes of pixels`,
    );

  const type = `${signed ? "" : "u"}int${bits}` as ValueType;
  const scaling = scalingOf(decimal("x00281053") ?? 1, decimal("x00281052") ?? 0);
  const { slope = 1, intercept = 0 } = scaling ?? {};
  const [span, least] = [2 ** stored, signed ? -(2 ** (stored - 1)) : 0];
  const padding = short("0120");
  const header: DicomHeader = {
    elements: storedElements(parsed),
    isImplicit: syntax === SYNTAX.implicit,
    texts: Object.fromEntries(
      ["x00080008", "x00080016", "x00080018", "x0020000e"].map((tag) => [tag, set.string(tag)]),
    ),
    photometric,
    type,
    limits: [least, least + span - 1],
  };
  const layout = {
    sizes,
    isRgb: photometric === "RGB" && samples === 3,
    isInverted: photometric === "MONOCHROME1",
    filler:
      padding === undefined ? undefined : slope * (signed ? (padding << 16) >> 16 : padding) + intercept,
    spacing: {
      X: stepOf(decimal("x00280030", 1) ?? 0, "mm"),
      Y: stepOf(decimal("x00280030", 0) ?? 0, "mm"),
      Z: stepOf(decimal("x00180088") ?? decimal("x00180050") ?? 0, "mm"),
      T: period,
    },
    metadata: { native: { format: "DICOM", names: ["DICOM header"], header } },
  };
  const file = isPacked
    ? inMemory(await decodeFrames(parsed, [frames, X * Y, samples, bits / 8]))
    : parsed.file;
  const order = [...(planar && !isPacked ? "TZCYX" : "TZYXC")] as Axis[];
  const source = rawSource(file, layout, { type, order, start: isPacked ? 0 : pixels.dataOffset });
  const array = heldAs({ type, scaling });
  return {
    ...source,
    scaling,
    array,
    async read(region) {
      const raw = await source.read(region);
      const values = new array(raw.length);
      // The bits above those that are stored may hold anything.
      for (let i = 0; i < raw.length; i++)
        values[i] = slope * (raw[i] - span * Math.floor((raw[i] - least) / span)) + intercept;
      return values;
    },
    close: () => given.close(),
  };
}

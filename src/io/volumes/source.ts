/** What the readers and writers of volumes share. */
import { InputError } from "../../core/errors.js";
import { AXES, countSamples, type VolumeLayout, type VolumeReader } from "../../core/volume.js";
import type { ImageMetadata } from "../images/codec.js";
import type { ByteFile } from "./byte-file.js";
import type { Scaling } from "./values.js";

export interface VolumeSource extends VolumeReader {
  readonly metadata: ImageMetadata;
  /** `read` gives values, and this says how the file stores them. */
  readonly scaling?: Scaling;
  /** Whether the lowest value is shown as white. */
  readonly isInverted?: boolean;
  close(): void | Promise<void>;
}

export interface OpenOptions {
  /** The names of the axes of a file that has none, slowest first. */
  readonly axes?: string;
  readonly maxPixels?: number;
  /** Whether CMYK and Lab stay as they are stored, for an output that can hold them. */
  readonly keepsColours?: boolean;
  readonly onWarning?: (message: string) => void;
}

export interface Target {
  /** The name that the output will have, and the one that it is written under. */
  readonly path: string;
  readonly temporary: string;
  /** The writer adds what it could not keep, each as the end of "written without the image's …". */
  readonly lost: string[];
  /** Text that stands for how the image was made, from which DICOM's new identifiers follow. Without it they are random. */
  readonly derivation?: string;
}

export interface VolumeCodec {
  /** The caller closes the file. */
  open(file: ByteFile, options: OpenOptions & { readonly path: string }): Promise<VolumeSource>;
  /** Why the format has no place for this volume, if it has none. */
  objectionTo?(source: VolumeSource): string | false;
  write(source: VolumeSource, target: Target): Promise<void>;
}

const MOST = { T: 2 ** 24, Z: 2 ** 24, Y: 2 ** 24, X: 2 ** 24, C: 2 ** 12 };
const [MOST_PLANES, MOST_SAMPLES] = [2 ** 24, 2 ** 40];

export function checkSizes(sizes: VolumeLayout["sizes"]): VolumeLayout["sizes"] {
  for (const axis of AXES)
    if (!Number.isInteger(sizes[axis]) || sizes[axis] < 1 || sizes[axis] > MOST[axis])
      throw new InputError(
        `its ${axis} axis has the length ${sizes[axis]}, which is not from 1 to ${MOST[axis]}`,
      );
  if (sizes.T * sizes.Z * sizes.C > MOST_PLANES || countSamples({ sizes }) > MOST_SAMPLES)
    throw new InputError(
      `its axes ${AXES.join("")} have the lengths ${AXES.map((axis) => sizes[axis]).join("×")}, which is past the limit of 2^24 planes or 2^40 samples`,
    );
  return sizes;
}

export function signatureOf({ sizes, spacing = {}, isRgb = false }: VolumeLayout): string {
  return JSON.stringify([AXES.map((axis) => [sizes[axis], axis !== "C" && spacing[axis]]), isRgb]);
}

export function unsupported(what: string, remedy: string): InputError {
  return new InputError(`it is ${what}, which sparseflow does not read. ${remedy}`);
}

export function cameraRaw(): InputError {
  return unsupported(
    "a camera raw file",
    "Develop it to a 16-bit TIFF first, as with darktable or dcraw -4 -T",
  );
}

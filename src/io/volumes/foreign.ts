/** Names the formats that are not read, so that such a file is not called damaged. */
import { InputError } from "../../core/errors.js";
import { FORMAT_NAMES, imageExtensionOf } from "./formats.js";
import { cameraRaw, unsupported } from "./source.js";

const BIO_FORMATS = "Convert it to OME-TIFF, as with Bio-Formats' bfconvert";
const TO_PNG = "Convert it to PNG or TIFF, as with ImageMagick";
const TO_NIFTI = "Convert it to one NIfTI file, as with SimpleITK or nibabel";

/** Olympus, Panasonic, Fujifilm, Minolta, Sigma and Canon. Other makers' files are TIFFs, whose reader knows them. */
const RAW = /^(IIR[OS]|MMOR|IIU\0|FUJIFILM|\0MRM|FOVb|.{4}ftypcrx |II.{4}HEAPCCDR)/s;

/** What each starts with, what it is, and the remedy. */
const KINDS: readonly (readonly [RegExp, string, string])[] = [
  [/^GIF8[79]a/, "a GIF", "Convert it to PNG, or if it moves, to a video with FFmpeg"],
  [/^.{4}ftyp(hei[cxms]|hev[cx]|m[is]f1)/s, "a HEIF picture", "Convert it to PNG, as with heif-convert"],
  [/^(\0\0\0.JXL |\xff\n)/s, "a JPEG XL picture", "Convert it to PNG with djxl"],
  [/^(\0\0\0.jP {2}|\xffO\xffQ)/s, "a JPEG 2000 picture", "Convert it to TIFF with opj_decompress"],
  [/^8BPS/, "a Photoshop document", TO_PNG],
  [/^gimp xcf/, "a GIMP document", TO_PNG],
  [/^v\/1./s, "an OpenEXR picture", "Convert it to a float TIFF, as with oiiotool"],
  [
    /^(#\?RADIANCE|#\?RGBE|P[Ff]\s+\d)/,
    "a Radiance or PFM picture",
    "Convert it to a float TIFF, as with oiiotool",
  ],
  [/^P[147]\s/, "a PBM or PAM picture", TO_PNG],
  [/^%PDF/, "a PDF", "Take its pictures out with pdfimages"],
  [/^(<\?xml[^>]*>\s*)?<svg/, "an SVG drawing", TO_PNG],
  [/^ZISRAWFILE/, "a Zeiss CZI file", BIO_FORMATS],
  [/^\xda\xce\xbe\n/, "a Nikon ND2 file", BIO_FORMATS],
  [/^p\0\0\0.{4}\*/s, "a Leica LIF file", BIO_FORMATS],
  [/^OLYMPUSRAWFORMAT/, "an Olympus OIR file", BIO_FORMATS],
  [/^(\x89HDF|CDF.\0)/s, "an HDF5 or netCDF file", "Save the array as .npy, as with h5py, and give --axes"],
  [/^NRRD000/, "an NRRD file", TO_NIFTI],
  [/^(ObjectType|NDims) *=/, "a MetaImage file", TO_NIFTI],
  [/^(\\.\0\0|\0\0.\\|.{4}ni2\0)/s, "the header of an Analyze or NIfTI pair", TO_NIFTI],
  [/^XISF0100/, "an XISF file", "Export it as FITS"],
  [/^PK..[^\n]\0/s, "a ZIP archive, such as an .npz", "Unpack it first"],
];
const BY_EXTENSION: readonly (readonly [RegExp, string, string])[] = [
  [/^(dm[34]|ser)$/, "a file of an electron microscope's own software", "Export it as MRC or TIFF"],
  [/^(dcm|dicom|ima)$/, "DICOM with no file header, if it is DICOM at all", "Add the header with dcmconv"],
  [/^(mg[hz]|img)$/, "a FreeSurfer or Analyze volume", TO_NIFTI],
  [/^raw$/, "raw data with no header", "Save it as .npy, and give --axes"],
];

export function refusalOf(head: Buffer, path: string): InputError {
  const start = head.toString("latin1", 0, 256);
  if (RAW.test(start)) return cameraRaw();
  const [, what, remedy] =
    KINDS.find(([mark]) => mark.test(start)) ??
    BY_EXTENSION.find(([name]) => name.test(imageExtensionOf(path))) ??
    [];
  if (what && remedy) return unsupported(what, remedy);
  return new InputError(`it is not an image in a supported format (${FORMAT_NAMES.join(", ")})`);
}

/** Resets the orientation in metadata, for pixels that have been turned upright. */

const ORIENTATION = 0x0112;

/** Also drops JPEG's "Exif" prefix. Damaged EXIF is returned as it is, as no viewer will follow it. */
export function uprightExif(exif: Buffer): Uint8Array {
  const tiff = new Uint8Array(exif.subarray(exif.toString("latin1", 0, 4) === "Exif" ? 6 : 0));
  if (tiff.length < 8) return tiff;
  const view = new DataView(tiff.buffer);
  const little = tiff[0] === 0x49;
  const directory = view.getUint32(4, little);
  const entries = directory + 2 <= tiff.length ? view.getUint16(directory, little) : 0;
  for (let i = 0, at = directory + 2; i < entries && at + 12 <= tiff.length; i++, at += 12) {
    if (view.getUint16(at, little) === ORIENTATION) view.setUint16(at + 8, 1, little);
  }
  return tiff;
}

export function uprightXmp(xmp: Buffer): Uint8Array {
  const text = xmp.toString("latin1").replace(/(tiff:Orientation(?:=["']|>))\d/, (_, start) => `${start}1`);
  return Buffer.from(text, "latin1");
}

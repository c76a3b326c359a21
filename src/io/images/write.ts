import { checkImage } from "../../core/image.js";
import { checkOptions } from "../../core/options.js";
import { sourceOfPhoto } from "../volumes/photos.js";
import { saveVolume } from "../volumes/save.js";
import type { Photo } from "./codec.js";

/** The options of {@link writeImage}. */
export interface WriteImageOptions {
  /** Called with a warning when the format cannot hold the image's bit depth or some of its metadata. */
  onWarning?: (message: string) => void;
  /** @internal Sees the finished file under its temporary name, and may refuse it. */
  beforeRename?: (temporary: string) => Promise<void>;
}

/** Replaces any file at `path` in one step. Floats are rounded and clamped only for integer formats. */
export async function writeImage(path: string, photo: Photo, options: WriteImageOptions = {}): Promise<void> {
  checkOptions("writeImage", options, ["onWarning", "beforeRename"]);
  checkImage(photo);
  await saveVolume(path, sourceOfPhoto(photo), options);
}

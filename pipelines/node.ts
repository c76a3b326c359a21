/**
 * Files of images, dictionaries and models, and jobs on folders of images.
 * @module sparseflow/node
 */

export { readDictionary, writeDictionary } from "../src/io/dictionaries.js";
export type { ImageMetadata, Photo } from "../src/io/images/codec.js";
export { type ReadImageOptions, readImage } from "../src/io/images/read.js";
export { type WriteImageOptions, writeImage } from "../src/io/images/write.js";
export { readModel, writeModel } from "../src/io/models.js";
export type { FileResult } from "./files/denoise-file.js";
export { denoiseFiles } from "./files/denoise-files.js";
export type { FileFailure, FilesOptions, FilesResult } from "./files/job.js";

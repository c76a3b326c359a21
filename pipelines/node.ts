/**
 * Files of images, tables, structures, dictionaries and models, and jobs on folders of images.
 * @module sparseflow/node
 */

export { readDenoiser, writeDenoiser } from "../src/io/denoisers.js";
export { readDictionary, writeDictionary } from "../src/io/dictionaries.js";
export type { ImageMetadata, Photo } from "../src/io/images/codec.js";
export { type ReadImageOptions, readImage } from "../src/io/images/read.js";
export { type WriteImageOptions, writeImage } from "../src/io/images/write.js";
export { openBlocks } from "../src/io/matrices/blocks.js";
export { type MatrixOptions, type NamedMatrix, readMatrix } from "../src/io/matrices/read.js";
export { readModel, writeModel } from "../src/io/models.js";
export type { StructureFile } from "../src/io/structures/graphs.js";
export { readStructure } from "../src/io/structures/read.js";
export type { StructureOptions } from "../src/io/structures/variables.js";
export type { TableOptions } from "../src/io/tables/arrange.js";
export type { MissingPolicy } from "../src/io/tables/missing.js";
export {
  type ReadVolumeOptions,
  readVolume,
  type StoredVolume,
  writeVolume,
} from "../src/io/volumes/files.js";
export type { Dataset, DatasetOptions } from "./files/datasets/options.js";
export { readDataset } from "./files/datasets/read.js";
export type { FileResult } from "./files/denoise-file.js";
export { denoiseFiles } from "./files/denoise-files.js";
export type { FileFailure, FilesOptions, FilesResult } from "./files/job.js";

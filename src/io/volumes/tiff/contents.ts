/** Finds the pages of a TIFF that are its image, and the tags that describe them. */
import { InputError } from "../../../core/errors.js";
import { type ByteFile, checkHolds } from "../byte-file.js";
import { cameraRaw, type OpenOptions, unsupported } from "../source.js";
import {
  type Arrangement,
  countPages,
  imageJArrangement,
  plainArrangement,
  shapedArrangement,
} from "./arrangement.js";
import { type Directory, type DirectoryReader, damaged, type Entry } from "./directory.js";
import { isOme, omeArrangement } from "./ome.js";
import { type Page, pageOf, rowBytesOf } from "./page.js";
import { OFFSET_TAGS, STORAGE_TAGS, TAG, UNCOMPRESSED } from "./tags.js";

export interface Contents {
  readonly first: Directory;
  readonly pages: Page[];
  /** For each page, its number in the file, and the tags that a copy should have. */
  readonly numbers: number[];
  readonly tags: (readonly Entry[])[];
  /** What no copy will have. */
  readonly dropped: Set<string>;
}

/** A colour filter array, and linear raw. */
const RAW_PHOTOMETRICS = [32803, 34892];
/** The bits of NewSubfileType. */
const [REDUCED, MASK] = [1, 4];
const DIRECTORY_KINDS = [13, 18];
const COPIES = "reduced copies, labels or masks";

function checkKind(first: Directory, reader: DirectoryReader, file: ByteFile): void {
  const isRaw = (directory: Directory): boolean =>
    RAW_PHOTOMETRICS.includes(directory.number(TAG.photometric, 0));
  const below = [...first.numbers(TAG.subDirectories).subarray(0, 8)].map(Math.trunc);
  const isCanon = file.size > 11 && file.read(8, 3).toString("latin1") === "CR\x02";
  if (
    isCanon ||
    first.get(TAG.dngVersion) ||
    isRaw(first) ||
    below.some((at) => isRaw(reader.directoryAt(at)))
  )
    throw cameraRaw();
  if (first.numbers(TAG.metamorph).length > 1)
    throw unsupported("a MetaMorph STK stack", "Convert it to OME-TIFF, as with Bio-Formats' bfconvert");
}

/** Whole-slide scanners do not always mark the levels of their pyramids. */
function isLevelOf({ width, height, isTiled }: Page, directory: Directory): boolean {
  const [across, down] = [directory.number(TAG.width, 0), directory.number(TAG.height, 0)];
  return isTiled && across < 0.75 * width && Math.abs((across * height) / width - down) <= 2 + 0.01 * down;
}

const describePage = ({ width, height, samples, bits, type, photometric }: Page): string =>
  `${width}×${height}×${samples} of ${bits}-bit ${type.replace(/\d+/, "")} in colour model ${photometric}`;

const areEqual = (a: readonly Entry[], b: readonly Entry[]): boolean =>
  a.length === b.length &&
  a.every(({ tag, bytes, children }, i) => tag === b[i].tag && !children && bytes.equals(b[i].bytes));

export function readContents(reader: DirectoryReader, file: ByteFile): Contents {
  const [pages, numbers, tags, dropped]: [Page[], number[], (readonly Entry[])[], Set<string>] = [
    [],
    [],
    [],
    new Set(),
  ];
  let [first, number]: [Directory | undefined, number] = [undefined, -1];
  for (const directory of reader.directories()) {
    if (++number === 0) checkKind(directory, reader, file);
    if (directory.get(TAG.subDirectories)) dropped.add(COPIES);
    if (
      directory.number(TAG.subfileType, 0) & (REDUCED | MASK) ||
      (first && isLevelOf(pages[0], directory))
    ) {
      dropped.add(COPIES);
      continue;
    }
    if (STORAGE_TAGS.some((tag) => reader.unreadable.has(tag)))
      throw damaged("the tags that say where its pixels are lie past its end, so it may be cut short");
    first ??= directory;
    const page = pageOf(directory, file);
    if (pages.length > 0 && describePage(page) !== describePage(pages[0]))
      throw new InputError(
        `its pages are not alike: the first is ${describePage(pages[0])}, and page ${number + 1} is ${describePage(page)}. Split it into one file each, as with tiffsplit`,
      );
    const own = directory.entries.filter(({ tag }) => !STORAGE_TAGS.includes(tag));
    const kept = own.filter(({ tag, kind }) => !OFFSET_TAGS.includes(tag) && !DIRECTORY_KINDS.includes(kind));
    if (kept.length < own.length) dropped.add("microscope maker's tags");
    pages.push(page);
    numbers.push(number);
    tags.push(tags.length > 0 && areEqual(kept, tags[tags.length - 1]) ? tags[tags.length - 1] : kept);
  }
  if (!first && number >= 0)
    throw unsupported("a TIFF whose pages are all previews or masks", "Export its full image");
  if (!first) throw damaged("it has no pages");
  if (reader.unreadable.size > 0)
    dropped.add(`damaged tags (${[...reader.unreadable].slice(0, 8).join(", ")})`);
  return { first, pages, numbers, tags, dropped };
}

/** A large stack may have one directory, with the other planes straight after the first. */
function addFollowingPages({ pages, tags }: Contents, count: number, file: ByteFile): void {
  const [page] = pages;
  const bytes = rowBytesOf(page) * page.height * (page.isPlanar ? page.samples : 1);
  if (page.compression !== UNCOMPRESSED || page.isTiled || page.offsets[0] + 2 * bytes > file.size) return;
  checkHolds(file, page.offsets[0], count * bytes);
  // With one strip for each sample, a page takes little memory.
  const starts = new Float64Array(page.isPlanar ? page.samples : 1).map(
    (_, i, { length }) => (i * bytes) / length,
  );
  for (let i = 1; i < count; i++) {
    const offsets = starts.map((start) => page.offsets[0] + i * bytes + start);
    pages.push({ ...page, blockHeight: page.height, offsets, counts: offsets });
    tags.push([]);
  }
}

/** Adds to the contents any pages that have no directory. */
export async function arrange(
  contents: Contents,
  file: ByteFile,
  options: OpenOptions,
): Promise<Arrangement> {
  const { first, pages, tags } = contents;
  const text = first.text(TAG.description);
  if (isOme(text)) {
    const found = await omeArrangement(text, pages.length, pages[0].samples);
    if (found) return found;
    if (pages.length > 1)
      options.onWarning?.(
        "Its OME-XML does not describe one image that is all in this file, so each page is taken by itself.",
      );
    return { ...plainArrangement(pages.length, {}), kind: "ome", isAlbum: true };
  }
  const isImageJ = /^(ImageJ|SCIFIO)=/.test(text);
  const found = isImageJ ? imageJArrangement(first) : shapedArrangement(text, pages[0], options);
  const count = found?.counts.every((length) => Number.isInteger(length) && length > 0)
    ? countPages(found.counts)
    : 0;
  if (count > 1 && pages.length === 1) addFollowingPages(contents, count, file);
  if (found && count === pages.length) return found;
  if (isImageJ || count > pages.length) {
    options.onWarning?.(
      `Its description promises ${count} planes, but it holds ${pages.length}. Only those are read.`,
    );
    tags[0] = tags[0].filter(({ tag }) => tag !== TAG.description);
    contents.dropped.add("description");
  }
  return { ...plainArrangement(pages.length, options), spacing: found?.spacing };
}

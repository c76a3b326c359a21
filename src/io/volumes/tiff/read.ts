/** Opens a TIFF as a volume: its samples as they are stored, or for palettes and inks, the colours that they show. */
import { sampleTypeOf } from "../../../core/image.js";
import { Recent } from "../../../core/recent.js";
import { arrayOf, bytesIn, cutRegion, lengthOf, planeOf, typeOfSamples } from "../../../core/volume.js";
import { type ImageMetadata, MAX_PIXELS, type Photo } from "../../images/codec.js";
import { uprightExif } from "../../images/orientation.js";
import { decodeWithSharp } from "../../images/sharp-decode.js";
import { stepOf } from "../axes.js";
import type { ByteFile } from "../byte-file.js";
import { layoutOfPhoto } from "../photos.js";
import { checkSizes, type OpenOptions, unsupported, type VolumeSource } from "../source.js";
import { type Arrangement, placesOf } from "./arrangement.js";
import { arrange, type Contents, readContents } from "./contents.js";
import { DirectoryReader, encodeSmallTiff } from "./directory.js";
import type { Page } from "./page.js";
import { PixelReader } from "./pixels.js";
import type { TiffPlan } from "./plan.js";
import { EXIF_TAGS, PHOTOMETRIC, TAG, TYPE_TAGS, UNCOMPRESSED } from "./tags.js";

const { whiteIsZero, rgb, palette, cmyk, ycbcr, lab } = PHOTOMETRIC;
const [INCH, CENTIMETRE] = [2, 3];
/** ExtraSamples calls a sample associated alpha, unassociated alpha, or with 0, something else. */
const ALPHAS = [1, 2];
/** The description that tifffile gives an array with no metadata. */
const ONLY_SHAPE = /^\{"shape": [^"]*("axes": "\w+")?\}$/;
/** The tags that other formats can hold, or that say nothing about the picture. */
const COMMON_TAGS = [
  ...EXIF_TAGS,
  ...TYPE_TAGS,
  TAG.xResolution,
  TAG.yResolution,
  TAG.resolutionUnit,
  TAG.xmp,
  TAG.icc,
  297,
];

function metadataOf(contents: Contents, { kind }: Arrangement, plan: TiffPlan): ImageMetadata {
  const { first, tags, dropped } = contents;
  const isOwnText = kind === "plain" || (kind === "shaped" && !ONLY_SHAPE.test(first.text(TAG.description)));
  const exif = tags[0].filter(({ tag }) => EXIF_TAGS.includes(tag) && (tag !== TAG.description || isOwnText));
  const isUpright = first.number(TAG.orientation, 1) === 1;
  const isSpecial = ({ tag }: { tag: number }): boolean =>
    !COMMON_TAGS.includes(tag) && tag !== TAG.iptc && (tag !== TAG.orientation || !isUpright);
  const perUnit = { [INCH]: 1, [CENTIMETRE]: 2.54 }[first.number(TAG.resolutionUnit, INCH)];
  const names = [
    kind === "ome" ? "OME-XML" : kind === "imagej" && "ImageJ description",
    first.get(TAG.iptc) && "IPTC data",
    tags.some((page) => page.some(isSpecial)) && "TIFF tags",
  ];
  return {
    icc: first.get(TAG.icc)?.bytes,
    xmp: first.get(TAG.xmp)?.bytes,
    exif: exif.some(({ tag }) => tag !== TAG.software)
      ? uprightExif(encodeSmallTiff(exif, plan.isBigEndian))
      : undefined,
    density: (perUnit && first.number(TAG.xResolution, 0) * perUnit) || undefined,
    native: { format: "TIFF", names: names.filter((name) => typeof name === "string"), header: plan },
    dropped: [...dropped],
  };
}

/** Whether the samples are of use as they are. In a microscope's file, a palette only tints them. */
function isDirect(
  page: Page,
  contents: Contents,
  { kind }: Arrangement,
  { keepsColours }: OpenOptions,
): boolean {
  const { photometric, bits, samples, type, compression } = page;
  const isPicture =
    ["uint8", "uint16"].includes(type) && samples === (photometric === rgb ? 3 : 1) && bits % 8 === 0;
  const isTurned =
    contents.first.number(TAG.orientation, 1) !== 1 && isPicture && contents.pages.length === 1;
  if (isTurned && page.width * page.height <= 2 ** 27) return false;
  if (compression >= 2 && compression <= 4) return false;
  if (compression === 7 && bits !== 8)
    throw unsupported(`a TIFF of ${bits}-bit JPEG`, "Save it without loss");
  if (photometric === ycbcr) return compression === 7 && samples === 3 && !page.isPlanar;
  if (photometric === palette) return kind === "imagej" || kind === "ome";
  if (photometric === cmyk || photometric === lab)
    return keepsColours === true && isWhole(page) && compression !== 7;
  return photometric <= rgb && bits >= 8;
}

const isWhole = ({ type, bits }: Page): boolean => type === `uint${bits}` && bits <= 16;

/** Pages that libtiff turns into grey or RGB, one whole page at a time. */
async function renderedSource(
  file: ByteFile,
  { first, numbers, pages: [page] }: Contents,
  metadata: ImageMetadata,
  options: OpenOptions & { readonly path: string },
): Promise<VolumeSource> {
  const cache = new Recent<number, Photo>(2 ** 27);
  const decode = (z: number): Promise<Photo> =>
    cache.get(z, 4 * page.width * page.height, () =>
      decodeWithSharp(options.path, options.maxPixels ?? MAX_PIXELS, numbers[z]),
    );
  const photo = await decode(0);
  const layout = layoutOfPhoto(photo);
  const plan = metadata.native?.header as TiffPlan;
  // The profile and the XMP are those of the colours and the orientation that are shown.
  const stale: number[] = [...TYPE_TAGS, TAG.orientation, TAG.icc, TAG.xmp, 332, 333, 334, 336];
  // Readers would fold the samples into the shape that the description states.
  const isReshaped =
    plan.structure?.kind !== "plain" && (photo.width !== page.width || photo.channels !== page.samples);
  if (isReshaped) stale.push(TAG.description);
  const described = isReshaped && !ONLY_SHAPE.test(first.text(TAG.description)) ? ["description"] : [];
  const tags = plan.tags.map((entries) => entries.filter(({ tag }) => !stale.includes(tag)));
  const converted =
    { [cmyk]: ["CMYK values"], [lab]: ["Lab values"], [palette]: ["palette"] }[page.photometric] ?? [];
  return {
    ...layout,
    sizes: { ...layout.sizes, Z: numbers.length },
    type: typeOfSamples(photo.data),
    array: sampleTypeOf(photo.data),
    access: "planes",
    metadata: {
      ...metadata,
      icc: photo.metadata?.icc,
      xmp: photo.metadata?.xmp,
      native: {
        format: "TIFF",
        names: metadata.native?.names.filter((name) => name !== "TIFF tags") ?? [],
        header: { isBigEndian: plan.isBigEndian, tags },
      },
      dropped: [...(metadata.dropped ?? []), ...described, ...(options.keepsColours ? converted : [])],
    },
    read: async (region) => cutRegion((await decode(region.z)).data, planeOf(layout), region),
    close: () => file.close(),
  };
}

export async function openTiff(
  file: ByteFile,
  options: OpenOptions & { readonly path: string },
): Promise<VolumeSource> {
  const reader = new DirectoryReader(file);
  const contents = readContents(reader, file);
  const arrangement = await arrange(contents, file, options);
  const { first, pages, tags } = contents;
  const [page] = pages;
  const { samples, type, bits } = page;
  const [T, Z, groups] = arrangement.counts;
  const sizes = checkSizes({ T, Z, Y: page.height, X: page.width, C: groups * samples });
  const places = placesOf(arrangement);
  const photometric = page.photometric === ycbcr ? rgb : page.photometric;
  const extras = [...first.numbers(TAG.extraSamples)].slice(0, samples - 1);
  const { kind, isAlbum } = arrangement;
  const isCompressed = page.compression !== UNCOMPRESSED;
  const structure = {
    kind,
    places,
    samples,
    extras,
    photometric,
    type,
    isCompressed,
    isPlanar: page.isPlanar,
  };
  const metadata = metadataOf(contents, arrangement, { isBigEndian: reader.isBigEndian, tags, structure });
  if (!isDirect(page, contents, arrangement, options))
    return renderedSource(file, contents, metadata, options);

  const noData = first.get(TAG.noData) ? Number.parseFloat(first.text(TAG.noData)) : undefined;
  const filler = type === "float32" && noData ? Math.fround(noData) : noData;
  const pixels = new PixelReader(file, reader.isBigEndian, filler);
  const indices = new Int32Array(pages.length);
  for (const [i, [t, z, c]] of places.entries()) indices[(t * Z + z) * groups + c] = i;
  const isMetric = first.number(TAG.resolutionUnit, INCH) === CENTIMETRE;
  const [X, Y] = [TAG.xResolution, TAG.yResolution].map((tag) => stepOf(1 / first.number(tag, 0), "cm"));
  const isAlpha = (c: number): boolean => ALPHAS.includes(extras[(c % samples) - samples + extras.length]);
  const isRgb = photometric === rgb && samples >= 3 && groups === 1 && !/C$/i.test(options.axes ?? "");
  return {
    sizes,
    type,
    isRgb,
    alpha: options.axes ? [] : [...Array(sizes.C).keys()].filter((c) => isAlpha(c) && (c >= 3 || !isRgb)),
    spacing: arrangement.spacing ?? (isMetric ? { X, Y } : undefined),
    ...(bits < 8 * bytesIn(type) && { range: 2 ** bits - 1 }),
    filler,
    isAlbum,
    isInverted: photometric === whiteIsZero,
    metadata,
    array: arrayOf(type),
    access: page.isTiled ? "tiles" : "rows",
    async read(region) {
      const out = new (arrayOf(type))(lengthOf(region));
      for (
        let c = Math.floor(region.channel / samples);
        c * samples < region.channel + region.channels;
        c++
      ) {
        const index = indices[(region.t * Z + region.z) * groups + c];
        await pixels.read(pages[index], index, c * samples, region, out);
      }
      return out;
    },
    close: () => file.close(),
  };
}
